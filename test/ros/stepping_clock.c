// Preloaded into a node, this sets ROS's wall clock back by an hour once the file $CLOCK_STEP_FILE exists.
#include <stdint.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

int rcutils_system_time_now(int64_t *now_ns) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  int stepped = access(getenv("CLOCK_STEP_FILE"), F_OK) == 0;
  *now_ns = (now.tv_sec - 3600 * stepped) * INT64_C(1000000000) + now.tv_nsec;
  return 0;
}
