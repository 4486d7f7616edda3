# A place for the drone to survey.
string name        # empty: "site 1", "site 2", ... by its place in the list
float64 latitude   # WGS 84 degrees
float64 longitude
float64 survey_s   # time over the site; 0: the mission's survey_s
