# A time that one pack spends on the charger. Times count from the start of the plan.
uint8 pack
float64 start_s
float64 end_s
float64 wh
