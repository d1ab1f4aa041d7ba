"""The simulator in one network namespace and the filter in another, joined by a bad link.

Run as a script, this file is the listener beside the filter: it prints when each attitude arrives.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from common import verdict

from attitude_fusion.messages import names
from attitude_fusion.ros.executables import missing_ros

ADDRESSES = ("192.0.2.1", "192.0.2.2")  # they exist only inside the two namespaces, which have no other route
LOSS_PERCENT = 10
START_WAIT, BEFORE, PARTITION, AFTER = 40.0, 8.0, 5.0, 15.0
LIFETIME = START_WAIT + BEFORE + PARTITION + AFTER + 10.0
LINK_WAIT = 5.0
IMU_RATE = 50.0
# The LOCALHOST range adds Fast DDS's shared memory whatever else is set. A private, read-only
# /dev/shm leaves it only UDP; `ip netns exec` keeps the mount to this one process.
_WITHOUT_SHARED_MEMORY = 'mount -t tmpfs -o ro none /dev/shm && exec "$@"'


def _run(command: str, text: str | None = None) -> str:
    done = subprocess.run(command.split(), input=text, capture_output=True, text=True, timeout=10)
    if done.returncode:
        sys.exit(f"'{command}' failed: {done.stderr.strip()}")
    return done.stdout


def _drop(hosts: list[str], percent: int) -> None:
    chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
    rules = f"""flush ruleset
        table inet soak {{ chain arriving {{
            type filter hook input priority 0
            iifname "link0" counter
            iifname "link0" {chance} counter drop
        }}; }}
    """
    for host in hosts:
        _run(f"ip netns exec {host} nft -f -", rules)


def _make_hosts(stack: ExitStack) -> list[str]:
    hosts = [f"soak_{role}_{os.getpid()}" for role in ("sensors", "filter")]
    for host in hosts:
        _run(f"ip netns add {host}")
        stack.callback(_run, f"ip netns delete {host}")
    _run(f"ip -n {hosts[0]} link add link0 type veth peer name link0 netns {hosts[1]}")
    for host, address in zip(hosts, ADDRESSES, strict=True):
        for command in (f"address add {address}/30 dev link0", "link set link0 up", "link set lo up"):
            _run(f"ip -n {host} {command}")
    # The kernel marks a new link as running up to a second late, and Fast DDS never uses one that was not.
    deadline = time.monotonic() + LINK_WAIT
    while not all("state UP" in _run(f"ip -n {host} link show link0") for host in hosts):
        if time.monotonic() > deadline:
            sys.exit("The link between the two namespaces did not come up.")
        time.sleep(0.05)
    return hosts


def _start(stack: ExitStack, host: str, peer: str, log: Path, *arguments: str) -> None:
    environment = {
        **{k: v for k, v in os.environ.items() if not re.match("ROS_(DISC|LOCAL)|FAST|CYCLONE", k)},
        "ROS_DOMAIN_ID": "87",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": peer,
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
    }
    command = ["ip", "netns", "exec", host, "sh", "-c", _WITHOUT_SHARED_MEMORY, "sh"]
    with log.open("wb") as file:
        process = subprocess.Popen(
            [*command, sys.executable, *arguments], env=environment, stdout=file, stderr=subprocess.STDOUT
        )
    stack.callback(process.wait, 10)
    stack.callback(process.kill)


def _arrivals(log: Path) -> list[float]:
    return [float(t) for t in re.findall(r"^heard (\S+)\n", log.read_text(errors="replace"), re.MULTILINE)]


def run_network() -> bool:
    if os.geteuid():
        sys.exit("Making network namespaces needs root; run this with sudo.")
    if not (shutil.which("ip") and shutil.which("nft")):
        sys.exit("This needs 'ip' and 'nft'; run 'apt-get install iproute2 nftables'.")
    if reason := missing_ros():
        sys.exit(reason)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))  # so that the clean-up runs
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        hosts, heard = _make_hosts(stack), folder / "listener"
        _drop(hosts, LOSS_PERCENT)
        node = ("-m", "attitude_fusion.ros.executables")
        fusion = ("attitude_ekf", "--ros-args", "-p", "composed:=true", "-p", "imus:=[imu0,imu1,imu2,imu3]")
        flight = ("simulator", "--ros-args", "-p", f"duration:={LIFETIME}")
        _start(stack, hosts[1], ADDRESSES[0], folder / "filter", *node, *fusion)
        _start(stack, hosts[1], ADDRESSES[0], heard, __file__)
        _start(stack, hosts[0], ADDRESSES[1], folder / "sensors", *node, *flight)
        deadline = time.monotonic() + START_WAIT
        while not _arrivals(heard):
            if time.monotonic() > deadline:
                print(*(f"{log.name}:\n{log.read_text()[-2000:]}" for log in folder.iterdir()), sep="\n")
                return verdict(f"output begins within {START_WAIT:g} s", False)
            time.sleep(0.2)
        time.sleep(BEFORE)
        counters = _run(f"ip netns exec {hosts[1]} nft list ruleset")
        _drop(hosts, 100)
        cut = time.monotonic()
        time.sleep(PARTITION)
        healed = time.monotonic()
        _drop(hosts, LOSS_PERCENT)
        time.sleep(AFTER)
        sent, dropped = map(int, re.findall(r"packets (\d+)", counters))
        print(f"Before the partition the link dropped {dropped} of {sent} packets for the filter.")
        return _judge(_arrivals(heard), cut, healed)


def _judge(arrivals: list[float], cut: float, healed: float) -> bool:
    def rate(start: float, end: float) -> float:
        return sum(start <= t < end for t in arrivals) / (end - start)

    before, after = rate(cut - 5.0, cut), rate(healed + AFTER - 5.0, healed + AFTER)
    delay = min((t - healed for t in arrivals if t > healed), default=float("inf"))
    checks = [
        verdict(f"{before:.1f} of {IMU_RATE:g} Hz under {LOSS_PERCENT} % loss", before > 0.7 * IMU_RATE),
        verdict("the partition stops the data, so it does use the link", rate(cut + 2.0, healed) == 0.0),
        verdict(f"output resumes {delay:.2f} s after the partition", delay < 5.0),
        verdict(f"{after:.1f} Hz at the end", after > 0.7 * IMU_RATE),
    ]
    return all(checks)


def _listen() -> None:
    import rclpy
    from geometry_msgs.msg import QuaternionStamped

    rclpy.init()
    node = rclpy.create_node("listener")
    node.create_subscription(
        QuaternionStamped, names.ATTITUDE_TOPIC, lambda _: print("heard", time.monotonic(), flush=True), 1000
    )
    deadline = time.monotonic() + LIFETIME
    while time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.2)


if __name__ == "__main__":
    _listen()
