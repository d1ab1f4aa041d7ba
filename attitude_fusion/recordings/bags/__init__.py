"""ROS 1 and ROS 2 bags: reading, salvage, finding the sensors, and writing."""
