import hashlib
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import assert_near

from tracking.gateway import GatewayError, Rejection, Session

KEY = "a key that only these tests know"


@pytest.fixture(scope="module")
def url():
    key = {"Tenant": "lab", "Sha256": hashlib.sha256(KEY.encode()).hexdigest(), "Scopes": "tracking.admin"}
    settings = {f"TRACKING__Auth__ApiKeys__test__{name}": value for name, value in key.items()}
    command = [os.environ["TRACKING"], "serve"]
    with subprocess.Popen(command, env=os.environ | settings, stdout=subprocess.PIPE, text=True) as silo:
        try:
            yield next(line.split()[1] for line in silo.stdout if line.startswith("http: "))
        finally:
            silo.terminate()


def test_a_session_gives_what_the_command_does(url, take, command):
    options = {"surface": True, "holdOnSilence": True}
    with (
        ThreadPoolExecutor() as threads,
        Session(url, "räg 1?", {"ball": take.mesh}, token=KEY, options=options) as rig,
    ):
        reading = threads.submit(list, rig)
        for arguments in take.pushes():
            rig.push(**arguments)
        rig.push(0, None)
        rig.finish()
        answers = reading.result(120)

    frames = [answer for answer in answers if not isinstance(answer, Rejection)]
    assert [(answer.time, answer.code) for answer in answers if answer not in frames] == [(0, "OUT_OF_ORDER")]
    assert [frame.index for frame in frames] == list(range(45))
    assert_near([frame.hands["right"].keypoints for frame in frames], command("--live").keypoints)
    assert_near([frame.objects["ball"].position for frame in frames], command("--live").positions)
    assert [(event.kind, event.id) for frame in frames for event in frame.events] == [("grasp", "ball")]
    last = frames[-1].hands["right"]
    for name in ("rotations", "angles", "uncertainty"):
        assert getattr(last, name) == pytest.approx(command("--live").field(name)[-1], abs=1e-4)
    assert (last.faces.max() + 1, list(last.contacts)) == (len(last.vertices), ["ball"])


def test_a_refusal_has_the_servers_reason_and_closing_frees_the_name(url):
    with pytest.raises(GatewayError, match="401"):
        Session(url, "rig", token="wrong")
    with Session(url, "rig", token=KEY), pytest.raises(GatewayError, match=r"409, .*open"):
        Session(url, "rig", token=KEY)
    Session(url, "rig", token=KEY).close()
