# Compiled by Cython.
"""Serves the sensor topics from one reused wait set, at a quarter of the stock executor's cost."""

from time import sleep, time_ns
from typing import Any

LOOK_PERIOD = 2.0  # s between the stock executor's looks at the middleware's events
MOST_AT_ONCE = 10_000  # messages of one topic, so that a flood cannot stop the chores


class LeanWait:
    """It leans on rclpy's private bindings, which is why the stock executor stays as the fallback."""

    def __init__(self, node: Any) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._node, self._new_wait_set = node, rclpy_implementation.WaitSet
        self._subscriptions: Any = None
        self._wait_set: Any = None
        self._next_look = 0.0
        self._handles: list[Any] = []
        self._entries: dict[int, Any] = {}  # by the address of the subscription
        self.spin_once(0.0)

    def spin_once(self, timeout: float) -> int:
        """Returns a wall time such that all that came before it has been taken."""
        if self._subscriptions is not self._node.raw_subscriptions:
            self._rebuild()
        began: int = time_ns()
        if not self._handles:
            sleep(timeout)
            return began
        wait_set = self._wait_set
        wait_set.clear_entities()
        for handle in self._handles:
            wait_set.add_subscription(handle)
        wait_set.wait(int(timeout * 1e9))
        now: int = time_ns()
        ready = [self._entries[each] for each in wait_set.get_ready_entities("subscription") if each]
        for take, message_type, receive in ready:
            for _ in range(MOST_AT_ONCE):
                taken = take(message_type, True)
                if not taken:
                    break
                received: int = taken[1]["received_timestamp"] or now
                receive(taken[0], taken[1]["source_timestamp"] or now, received)
                if began < received < now and len(ready) == 1:  # it ended the wait, so none came before it
                    return received
        return now

    def may_have_calls(self, now: float) -> bool:
        """Whether the stock executor may have something to do, which it takes long to find out by itself."""
        node = self._node
        services = list(node.services)
        is_plain = len(list(node.subscriptions)) == len(self._handles) and not [*node.clients, *node.timers]
        if not is_plain or now > self._next_look:
            self._next_look = now + LOOK_PERIOD
            return True
        wait_set = self._new_wait_set(0, 0, 0, 0, max(len(services), 1), 0, node.context.handle)
        for service in services:
            wait_set.add_service(service.handle)
        wait_set.wait(0)
        if any(wait_set.get_ready_entities("service")):
            node.expect_calls()
        return False

    def _rebuild(self) -> None:
        self._subscriptions = self._node.raw_subscriptions
        self._handles = [subscription.handle for subscription, _ in self._subscriptions]
        self._entries = {
            s.handle.pointer: (s.handle.take_message, s.msg_type, receive)
            for s, receive in self._subscriptions
        }
        self._wait_set = self._new_wait_set(
            max(len(self._handles), 1), 0, 0, 0, 0, 0, self._node.context.handle
        )
