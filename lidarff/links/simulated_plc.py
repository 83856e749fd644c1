"""A simulated PLC: the Structured Text block of bindings/plc, and its bus to the gateway."""

import asyncio
import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from lidarff.config.sections.daemon import host_and_port
from lidarff.config.sections.gateway import Gateway
from lidarff.links.gateway import image
from lidarff.links.gateway.image import COUNTER_RANGE, Values

BUS_TIMEOUT_S = 30.0


@dataclass
class FeedforwardBlock:
    """The function block LidarFeedforward, line for line."""

    cycle_s: float
    timeout_s: float = 0.5
    fade_time_s: float = 20.0
    blend_rate: float = 0.0087
    max_rate: float = 0.0785
    max_pitch: float = 0.1746

    def __post_init__(self) -> None:
        self.counter, self.pitch_ff, self.alive = 0, 0.0, False
        self._last_echo, self._silence_s, self._target, self._gap = 0, 1e6, 0.0, 0.0

    def run(self, echo: int, state: int, offered: float) -> float:
        """One cycle, on the last reply that the bus brought. Returns the β_FF to add."""
        age_s = self.cycle_s * ((self.counter - echo) % COUNTER_RANGE)
        is_news = echo != self._last_echo and state != 0 and age_s <= self.timeout_s
        if is_news and abs(offered) <= self.max_pitch:
            if not self.alive:
                self._gap = self.pitch_ff - offered
            self._target, self._silence_s = offered, 0.0
        else:
            self._silence_s += self.cycle_s
        self._last_echo = echo
        self.alive = self._silence_s <= self.timeout_s
        if self.alive:
            self._gap -= _limited(self._gap, self.blend_rate * self.cycle_s)
            wanted = _limited(self._target + self._gap, self.max_pitch)
            self.pitch_ff += _limited(wanted - self.pitch_ff, self.max_rate * self.cycle_s)
        else:
            self.pitch_ff *= math.exp(-self.cycle_s / self.fade_time_s)
        self.counter = (self.counter + 1) % COUNTER_RANGE
        return self.pitch_ff


def _limited(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def request_of(counter: int, t: float, signals: Mapping[str, float]) -> Values:
    """An enabled turbine's request, in which just these `signals` are known."""
    time_s, time_ms = divmod(round(1000 * t), 1000)
    known = sum(image.KNOWN_BITS[name] for name in signals)
    head = {"counter": counter, "enabled": True, "known": known}
    values = {name: signals.get(name, 0.0) for name in image.KNOWN_BITS}
    return head | {"time_ms": time_ms, "time_s": time_s} | values


class Bus(ABC):
    """A PLC's connection to the gateway. It connects anew whenever it has none."""

    @abstractmethod
    def exchange(self, request: Values) -> Values | None:
        """Write the request, and then read the reply. Gives None if either fails."""

    @abstractmethod
    def close(self) -> None: ...


class ModbusBus(Bus):
    def __init__(self, settings: Gateway) -> None:
        from pymodbus.client import ModbusTcpClient

        logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
        host, port = host_and_port(settings.listener)
        self.client = ModbusTcpClient(host, port=port, timeout=BUS_TIMEOUT_S, retries=0)
        self._request, self._reply = image.register_blocks(settings.word_order)

    def exchange(self, request: Values) -> Values | None:
        from pymodbus.exceptions import ModbusException

        words = self._request.encode({"marker": image.MARKER} | request)
        try:
            if self.client.write_registers(self._request.start, words).isError():
                return None
            read = self.client.read_holding_registers(self._reply.start, count=self._reply.count)
        except (ModbusException, OSError):
            self.close()
            return None
        return self._reply.decode(read.registers)

    def close(self) -> None:
        self.client.close()  # type: ignore[no-untyped-call]


class OpcUaBus(Bus):
    """`security` is asyncua's: `Basic256Sha256,SignAndEncrypt,CERTIFICATE,KEY`, or empty."""

    def __init__(self, settings: Gateway, security: str = "") -> None:
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)
        self._address, self._security = settings.address, security
        self._runner = asyncio.Runner()
        self._client: Any = None

    def exchange(self, request: Values) -> Values | None:
        from asyncua.ua.uaerrors import UaError

        try:
            return self._runner.get_loop().run_until_complete(self._exchange(request))
        except (UaError, OSError):
            self._disconnect()
            return None

    def close(self) -> None:
        self._disconnect()
        self._runner.close()

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):  # the gateway may be gone
                self._runner.run(client.disconnect())

    async def _exchange(self, request: Values) -> Values:
        from asyncua import ua
        from asyncua.client.client import Client

        from lidarff.links.gateway.opcua import VARIANTS, node_ids

        if self._client is None:
            client = Client(self._address, BUS_TIMEOUT_S, watchdog_intervall=3600)
            await client.set_security_string(self._security)
            await client.connect()
            self._client = client
            self._written = [*map(client.get_node, node_ids("request", image.REQUEST).values())]
            self._read = [*map(client.get_node, node_ids("reply", image.REPLY).values())]
        values = [ua.Variant(request[name], VARIANTS[kind]) for name, kind in image.REQUEST.items()]
        await self._client.write_values(self._written, values)
        return dict(zip(image.REPLY, await self._client.read_values(self._read), strict=True))


def bus_to(settings: Gateway) -> Bus:
    return ModbusBus(settings) if settings.is_modbus else OpcUaBus(settings)


class SimulatedPlc:
    """In each cycle the block runs on the last cycle's reply, and then the bus exchanges."""

    def __init__(self, block: FeedforwardBlock, bus: Bus) -> None:
        self.block, self._bus = block, bus
        self.reply: Values = dict.fromkeys(image.REPLY, 0)

    def cycle(self, t: float, signals: Mapping[str, float]) -> float:
        """The β_FF to add at `t`. A reply stays in the inputs until another one comes."""
        pitch_ff = self.block.run(self.reply["echo"], self.reply["state"], self.reply["pitch_ff"])
        request = request_of(self.block.counter, t, {**signals, "pitch_ff_applied": pitch_ff})
        self.reply = self._bus.exchange(request) or self.reply
        return pitch_ff
