"""The player's two services, for a machine without rosbag2. Like them, `Empty` carries nothing."""

from std_srvs.srv import Empty

Pause = Resume = Empty
