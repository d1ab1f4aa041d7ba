"""The few standard ROS messages in use, read and written as bytes, so that bags and live topics agree."""
