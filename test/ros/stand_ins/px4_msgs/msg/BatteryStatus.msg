# A stand-in with the fields that this project uses, which every PX4 release from 1.14 on has.
bool connected
float32 voltage_v
float32 current_a
float32 remaining
