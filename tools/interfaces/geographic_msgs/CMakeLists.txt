cmake_minimum_required(VERSION 3.20)
project(geographic_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(geographic_msgs msg/GeoPoint.msg)
ament_package()
