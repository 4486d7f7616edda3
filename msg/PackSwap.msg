# Which pack is in the drone, and which is to go in.
uint8 in_drone        # during a swap, the one to take out; 0 in a mission without spares
uint8 put_in          # 0 while no swap is under way
bool awaits_operator  # a person is to make the swap now, and then to call confirm_swap
