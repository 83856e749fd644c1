"""Users' wind files: TurbSim's and Bladed's, uniform wind, and Mann boxes in HAWC2's format.

Each is read as a wind field whose origin is on the tower's axis, at the file's reference height.
"""
