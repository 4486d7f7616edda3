// Joins a program to Gazebo's rover. Gazebo's Python bindings are not packaged, and `gz topic -p` can lose a message.
//
// usage: gazebo_relay COMMAND_TOPIC TRUTH_TOPIC
// Reads lines of "forward_mps left_radps". Writes lines of "t_s x y z qx qy qz qw forward_mps left_radps".

#include <gz/msgs/odometry.pb.h>
#include <gz/msgs/twist.pb.h>

#include <cstdio>
#include <gz/transport/Node.hh>
#include <iostream>

static void WriteTruth(const gz::msgs::Odometry &truth) {
  const auto &stamp = truth.header().stamp();
  const auto &at = truth.pose().position();
  const auto &turned = truth.pose().orientation();
  std::printf("%.3f %.4f %.4f %.4f %.6f %.6f %.6f %.6f %.4f %.4f\n", stamp.sec() + stamp.nsec() / 1e9, at.x(), at.y(),
              at.z(), turned.x(), turned.y(), turned.z(), turned.w(), truth.twist().linear().x(),
              truth.twist().angular().z());
  std::fflush(stdout);
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  gz::transport::Node node;
  auto wheels = node.Advertise<gz::msgs::Twist>(argv[1]);
  if (!wheels || !node.Subscribe(argv[2], WriteTruth)) return 1;
  for (double forward_mps, left_radps; std::cin >> forward_mps >> left_radps;) {
    gz::msgs::Twist command;
    command.mutable_linear()->set_x(forward_mps);
    command.mutable_angular()->set_z(left_radps);
    wheels.Publish(command);
  }
}
