"""The gateway between real clients and a stand-in for the daemon, on loopback."""

import asyncio
import math
import random
import shlex
import shutil
import socket
import struct
import subprocess
import threading
import time
from contextlib import closing, contextmanager

import msgpack
import pytest
import zmq

from lidarff import Client
from lidarff.cli.main import main
from lidarff.errors import InputError
from lidarff.io.tables.tally import Tally
from lidarff.links.gateway import modbus
from lidarff.links.gateway.bridge import Bridge
from lidarff.links.simulated_plc import ModbusBus, OpcUaBus, request_of
from lidarff.runtime.daemon.launch import free_ports
from lidarff.runtime.ownership import Peer
from tests.daemon.rig import eventually, four_beam, vacant_address
from tests.support import CONFIG, ROOT, require

COMMAND = {"type": "command", "state": "active", "pitch_ff": 0.0625, "pitch_ff_rate": 0.25}
COMMAND |= {"limited_by": "shadow", "authority": 0.5, "preview": math.nan, "rews": 18.5}
PLC = Peer()
SIGNALS = {
    "pitch_feedback": 0.25, "nacelle_velocity": -0.5, "rotor_speed": 0.75, "pitch": 0.3125,
    "shaft_torque": 2e7, "nacelle_tilt": 0.015625, "air_density": 1.125, "power_share": 0.5,
    "min_pitch": 0.03125, "pitch_ff_applied": 0.0625,
}  # fmt: skip


class StandIn:
    """Keeps each step, and answers with `command`."""

    def __init__(self):
        self.steps, self.command, self._is_open = [], dict(COMMAND), True
        self._socket = zmq.Context.instance().socket(zmq.ROUTER)
        self.address = f"tcp://127.0.0.1:{self._socket.bind_to_random_port('tcp://127.0.0.1')}"
        self._thread = threading.Thread(target=self._answer)
        self._thread.start()

    def _answer(self):
        with self._socket:
            while self._is_open:
                if self._socket.poll(20):
                    peer, frame = self._socket.recv_multipart()
                    self.steps.append(step := msgpack.unpackb(frame))
                    reply = {"v": 1, "seq": step["seq"], **self.command}
                    self._socket.send_multipart([peer, msgpack.packb(reply)])

    def close(self):
        self._is_open = False
        self._thread.join()


class Rig:
    def __init__(self, daemon, client, keys):
        self.daemon, self.tally, config = daemon, Tally(), four_beam(*keys)
        self.settings, self.bridge = config.gateway, Bridge(config, client, self.tally)

    def take(self, counter, now, **signals):
        assert self.bridge.take(PLC, request_of(counter, 0, signals), now, 1.8e9 + now)
        return self.bridge.reply["pitch_ff"]

    def connect(self, source="127.0.0.1"):
        port = int(self.settings.address.rpartition(":")[2])
        return socket.create_connection(("127.0.0.1", port), 30, (source, 0))

    def closes_on(self, data, fault):
        before = self.tally.notes[fault]
        with self.connect() as peer:
            peer.sendall(data)
            assert is_closed(peer)
        assert self.tally.notes[fault] == before + 1


def is_closed(peer):
    try:
        return peer.recv(1) == b""
    except ConnectionError:
        return True


@contextmanager
def bridged(*keys):
    with closing(StandIn()) as daemon, Client(daemon.address, deadline_s=30) as client:
        yield Rig(daemon, client, keys)


@contextmanager
def served(protocol, *keys):
    """The gateway's server in a thread, with no heartbeat."""
    listening = modbus.listening
    if protocol == "opc.tcp":
        from lidarff.links.gateway.opcua import listening
    address = f"gateway.address={protocol}://127.0.0.1:{free_ports(1)[0]}"
    with bridged(address, "gateway.timeout_s=3600", *keys) as rig, asyncio.Runner() as runner:
        server, loop = listening(rig.settings, rig.bridge), runner.get_loop()
        runner.run(server.__aenter__())
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        try:
            yield rig
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            runner.run(server.__aexit__(None, None, None))


def test_only_a_new_counter_makes_a_step_with_only_the_known_and_finite_signals():
    with bridged() as rig:
        rig.take(7, 0.0, pitch=0.25, rotor_speed=math.nan, shaft_torque=math.inf)
        rig.take(7, 0.02, pitch=0.5)
        (step,) = rig.daemon.steps
        assert (step["t"], step["pitch"]) == (1.8e9, 0.25)
        assert step.keys() & SIGNALS.keys() == {"pitch", "pitch_ff_applied"}
        assert rig.bridge.reply["dropped"] == 2


@pytest.mark.parametrize(
    ("name", "code"), [("pitch_feedback", 17), ("rotor_speed", 19), ("pitch_ff_applied", 26)]
)
def test_a_refuted_signal_has_its_own_code(name, code):
    with bridged() as rig:
        rig.daemon.command["limited_by"] = name
        rig.take(1, 0.0)
        assert rig.bridge.reply["limited_by"] == code


def test_the_plcs_time_keeps_its_milliseconds_and_must_run():
    with bridged("gateway.clock=plc") as rig:
        request = request_of(1, 0, {}) | {"time_s": 1_800_000_001, "time_ms": 20}
        assert rig.bridge.take(PLC, request, 0.0, 5.0)
        assert not rig.bridge.take(PLC, request | {"counter": 2}, 0.02, 5.02)
        assert not rig.bridge.take(PLC, request | {"counter": 3, "time_ms": 1000}, 0.04, 5.04)
        assert [step["t"] for step in rig.daemon.steps] == [1_800_000_001.02]
        assert rig.bridge.reply["echo"] == 1


@pytest.mark.parametrize(("applied", "first"), [(0.03, 0.03), (math.nan, 0.0), (0.3, 0.0)])
def test_a_new_gateway_blends_from_what_the_plc_adds_if_that_is_plausible(applied, first):
    with bridged() as rig:
        assert rig.take(1, 0.0, pitch_ff_applied=applied) == first
        assert rig.take(2, 0.25) == pytest.approx(first + math.radians(0.5) / 4)


def test_the_offer_decays_when_the_plc_stops_and_does_not_jump_when_it_returns():
    with bridged() as rig:
        rig.take(1, 0.0, pitch_ff_applied=0.0625)
        rig.bridge.beat(0.4)
        assert (rig.bridge.reply["state"], rig.bridge.reply["pitch_ff"]) == (5, 0.0625)
        rig.take(1, 20.4)  # a stopped PLC's bus may go on writing
        rig.bridge.beat(20.5)
        reply = rig.bridge.reply
        assert (reply["state"], reply["heartbeat"], reply["pitch_ff_rate"]) == (0, 2, 0)
        assert reply["pitch_ff"] == pytest.approx(0.0625 / math.e)
        rig.daemon.command["pitch_ff"] = 0.15
        assert rig.take(2, 20.5) == pytest.approx(0.0625 / math.e)


def test_refused_steps_fade_and_the_reason_is_told(caplog):
    with bridged() as rig:
        rig.take(0, 0.0, pitch_ff_applied=0.0625)
        rig.daemon.command = {"type": "error", "message": "pitch must be a number"}
        offers = [rig.take(n, n / 4, pitch=15.0) for n in range(1, 81)]
        assert offers[-1] == pytest.approx(0.0625 / math.e)
        assert (rig.bridge.reply["state"], rig.bridge.reply["missed"]) == (1, 80)
        assert caplog.text.count("pitch must be a number") == 1


def frame(function, data):
    return struct.pack(">HHHBB", 1, 0, len(data) + 2, 255, function) + data


@pytest.mark.parametrize("order", ["high_first", "low_first"])
def test_modbus_registers_byte_for_byte(order):
    def wide(text):
        return text if order == "high_first" else text[4:] + text[:4]

    # Counter 258, enabled, and two known signals: 0.25 and 0.0625 in IEEE 754.
    request = wide("4c464631") + "0102 0001 0201 0000 00000000" + wide("3e800000")
    request += "00000000" * 8 + wide("3d800000")
    with served("modbus", f"gateway.word_order={order}") as rig, rig.connect() as plc:
        whole = frame(23, bytes.fromhex("0064 0012 0000 001c 38" + request))
        plc.sendall(whole[:11])
        time.sleep(0.02)
        plc.sendall(whole[11:])
        reply = plc.recv(45, socket.MSG_WAITALL)
    floats = "".join(map(wide, ["3d800000", "3e800000", "3f000000", "00000000", "41940000"]))
    assert reply == frame(23, bytes.fromhex("24 0102 0000 0005 0006" + floats + "00" * 8))
    assert rig.daemon.steps[0]["pitch_feedback"] == 0.25


def carries_every_signal(rig, bus, counter=1):
    reply = bus.exchange(request_of(counter, 0, SIGNALS) | {"enabled": False})
    assert (reply["echo"], reply["pitch_ff"], reply["rews"]) == (counter, 0.0625, 18.5)
    step = rig.daemon.steps[-1]
    assert step.items() >= (SIGNALS | {"enabled": False}).items()
    assert step["t"] == pytest.approx(time.time(), abs=60)


def test_modbus_counts_and_drops_bad_input_while_the_plc_is_served():
    with served("modbus") as rig, closing(ModbusBus(rig.settings)) as bus:
        carries_every_signal(rig, bus)
        swapped = [0x4631, 0x4C46, 9] + [0] * 25
        refusals = [
            bus.client.write_registers(0, swapped),
            bus.client.write_registers(0, [0x4C46, 0x4631, 9, 2] + [0] * 24),
            bus.client.write_registers(2, [9, 1]),
            bus.client.write_register(2, 9),
            bus.client.write_registers(104, [1, 2]),
            bus.client.read_holding_registers(100, count=19),
            bus.client.readwrite_registers(
                read_address=100, read_count=19, values=[0x4C46, 0x4631, 9] + [0] * 25
            ),
        ]
        assert [each.exception_code for each in refusals] == [3, 3, 3, 1, 2, 2, 2]
        assert "gateway.word_order" in rig.tally.summary()[0]
        assert bus.client.read_input_registers(116, count=2).registers == [0, 7]
        rig.closes_on(b"time_s,beam,los_0\n", "connections closed for garbage")
        rig.closes_on(frame(16, bytes(253))[:8], "connections closed for an oversized frame")
        rig.closes_on(frame(3, b"\0d\0\1") * 65, "connections closed for a flood of requests")
        with rig.connect() as peer:
            peer.sendall(frame(16, bytes(61))[:20])
        eventually(lambda: rig.tally.notes["frames cut off by a lost connection"])
        assert len(rig.daemon.steps) == 1
        carries_every_signal(rig, bus, 2)


def test_modbus_frames_of_random_content_are_refused_and_make_no_step():
    chance = random.Random(1)
    with served("modbus") as rig, rig.connect() as peer:
        for function in [*range(256), *[3, 4, 16, 23] * 20]:
            peer.sendall(frame(function, chance.randbytes(chance.randrange(1, 70))))
            assert peer.recv(9, socket.MSG_WAITALL)[7] == function | 0x80
        assert (rig.bridge.reply["dropped"], rig.daemon.steps) == (336, [])


def test_a_plc_gets_in_past_dead_connections_but_a_stranger_does_not():
    with served("modbus", "gateway.allowed_clients=[127.0.0.1]") as rig:
        dead = [rig.connect() for _ in range(8)]
        with closing(ModbusBus(rig.settings)) as bus:
            carries_every_signal(rig, bus)
        assert is_closed(dead[0])
        for peer in dead:
            peer.close()
    with served("modbus", "gateway.allowed_clients=[127.0.0.2]") as rig, rig.connect() as stranger:
        assert is_closed(stranger)
        assert rig.tally.notes == {"connections from outside gateway.allowed_clients": 1}


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    """Those of a gateway, a PLC and a stranger, made by the page's own command."""
    require(shutil.which("openssl"), "needs openssl")
    folder, page = tmp_path_factory.mktemp("pki"), (ROOT / "docs/gateway.md").read_text("utf-8")
    command = page[page.index("openssl req") :].partition("```")[0].replace("\\\n", "")
    for name in ("gateway", "plc", "stranger"):
        words = shlex.split(command.replace("gateway", name))
        subprocess.run(words, cwd=folder, check=True, capture_output=True)
    return folder


def secured(folder, own="gateway.pem", key="gateway_key.pem"):
    files = f"own: '{folder / own}', private_key: '{folder / key}', trusted: ['{folder}/plc.pem']"
    return f"gateway.certificates={{{files}}}"


def test_opc_ua_serves_only_the_trusted_plc_and_drops_bad_input(certificates):
    from asyncua import ua
    from asyncua.sync import Client as UaClient

    def security(name):
        return (
            f"Basic256Sha256,SignAndEncrypt,{certificates / name}.pem,{certificates / name}_key.pem"
        )

    with served("opc.tcp", secured(certificates)) as rig:
        for shown in ("", security("stranger")):
            with closing(OpcUaBus(rig.settings, shown)) as bus:
                assert bus.exchange(request_of(1, 0, SIGNALS)) is None
        assert rig.tally.notes["clients without a trusted certificate"] >= 1
        assert not rig.daemon.steps

        with closing(OpcUaBus(rig.settings, security("plc"))) as bus:
            carries_every_signal(rig, bus)
            rig.closes_on(b"time_s,beam,los_0\n", "connections closed for garbage")
            rig.closes_on(b"HELF\0\0\1\0", "connections closed for an oversized frame")
            tool = UaClient(rig.settings.address, timeout=30)
            tool.set_security_string(security("plc"))
            with tool:
                counter = tool.nodes.objects.get_child(["2:request", "2:counter"])
                assert tool.get_namespace_index("urn:lidarff:plc") == 2
                for folder in ("request", "reply"):
                    for node in tool.nodes.objects.get_child(f"2:{folder}").get_children():
                        data = node.read_data_value()
                        for stamp in (data.SourceTimestamp, data.ServerTimestamp):
                            assert stamp.timestamp() == pytest.approx(time.time(), abs=120)
                with pytest.raises(ua.uaerrors.BadLocked):
                    tool.get_node("ns=2;s=request.pitch").write_value(0.1, ua.VariantType.Float)
                assert tool.get_node("ns=2;s=request.pitch").read_value() == SIGNALS["pitch"]
                rig.bridge.ownership.owner = None  # as before any PLC has come
                with pytest.raises(ua.uaerrors.BadUserAccessDenied):
                    tool.get_node("ns=2;s=reply.pitch_ff").write_value(0.1, ua.VariantType.Float)
                with pytest.raises(ua.uaerrors.BadTypeMismatch):
                    counter.write_value(5.0)
                counter.write_value([5, 6], ua.VariantType.UInt16)
            assert rig.tally.notes["refused writes"] == 2
            assert rig.tally.notes["requests with a bad value"] == len(rig.daemon.steps) == 1
            carries_every_signal(rig, bus, 2)


def test_the_pages_certificate_is_that_of_an_application_instance(certificates):
    """OPC UA Part 6, section 6.2.2, for a self-signed certificate with an RSA key."""
    from cryptography import x509

    own = x509.load_pem_x509_certificate((certificates / "gateway.pem").read_bytes())
    found = {type(extension.value): extension.value for extension in own.extensions}
    assert not found[x509.BasicConstraints].ca
    uses = "digital_signature content_commitment key_encipherment data_encipherment key_cert_sign"
    assert all(getattr(found[x509.KeyUsage], use) for use in uses.split())
    assert x509.ExtendedKeyUsageOID.SERVER_AUTH in found[x509.ExtendedKeyUsage]
    assert {x509.UniformResourceIdentifier, x509.IPAddress} == {
        *map(type, found[x509.SubjectAlternativeName])
    }
    assert {name.rfc4514_attribute_name for name in own.subject} == {"CN", "O"}
    assert x509.AuthorityKeyIdentifier in found


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"own": "none.pem"}, "own: .*No such file"),
        ({"own": "gateway_key.pem"}, "own: cannot read"),
        ({"key": "plc_key.pem"}, "private_key is not the key of"),
    ],
)
def test_bad_certificates_are_refused_by_key(certificates, files, words):
    with pytest.raises(InputError, match=words), served("opc.tcp", secured(certificates, **files)):
        pass


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("{address: 'modbus://0.0.0.0:502'}", "gateway.allowed_clients"),
        ("{address: 'opc.tcp://0.0.0.0:4840', allowed_clients: [127.0.0.1]}", "needs gateway.cert"),
        ("{address: 'tcp://127.0.0.1:502'}", "modbus://HOST:PORT"),
        ("{allowed_clients: [plc]}", "gateway.allowed_clients"),
        ("{certificates: {own: a, private_key: b, trusted: [c]}}", "only to opc.tcp"),
    ],
)
def test_an_unguarded_or_wrong_address_is_refused(section, words):
    with pytest.raises(InputError, match=words):
        four_beam(f"gateway={section}")


def test_a_port_in_use_is_a_plain_error(capsys):
    with vacant_address() as daemon, socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"gateway.address=modbus://127.0.0.1:{taken.getsockname()[1]}"
        keys = ["--set", address, "--set", f"daemon.control={daemon}"]
        assert main(["gateway", str(CONFIG / "four_beam.yaml"), *keys]) == 2
    assert "gateway.address: cannot listen" in capsys.readouterr().err
