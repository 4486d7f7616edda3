# A point on the ground.
float64 x          # metres east of the datum
float64 y          # metres north of the datum
float64 latitude   # WGS 84 degrees; NaN in a mission without a datum
float64 longitude
