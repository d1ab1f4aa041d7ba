"""A recording that is held in memory."""

from pathlib import Path

from attitude_fusion.recordings.recording import Recording, Topic
from attitude_fusion.sensors.codec import decode


class InMemory(Recording):
    def __init__(self, messages):
        """Each is a topic, a type, a time and bytes."""
        super().__init__(Path("simulated"))
        self._messages = [message for message in messages if message[0] != "truth"]
        for topic, kind, _, _ in self._messages:
            self.topics[topic] = Topic(kind, self.topics.get(topic, Topic(kind, 0)).count + 1)

    def messages(self, topics, readers=None):
        for topic, kind, t, data in self._messages:
            if topic in topics:
                yield topic, t, decode(kind, data, reader=(readers or {}).get(topic))
