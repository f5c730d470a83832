"""This test checks that the page of typical motifs shows the evidence that the table has."""

import html
import re

from melodask.explorer.cards import address
from tests.explorer.helpers import client_of
from tests.support.figures import texts_in


def test_a_motif_is_shown_with_what_decides_its_group_and_its_rival(raga_run, worker_options):
    table = raga_run.typical(**worker_options).query("raga == 'deskar'")
    client = client_of(raga_run)
    sections = html.unescape(client.get("/typical?raga=deskar").text).split('class="motif"')[1:]
    clearest = table.loc[(table["rival_cents"] / table["limit_cents"]).idxmax()]
    first = " ".join(sections[0].split())
    assert f"<b>{clearest.rival_cents:.0f} cents</b> away, in {clearest.rival}," in first
    assert f"repeats it within <b>{clearest.own_cents:.0f} cents</b>" in first
    assert f"A rival within {clearest.limit_cents:.0f} cents would have ruled it out" in first
    group_id = raga_run.table("groups").set_index("group")["id"][clearest.group]
    assert f'href="/group/{group_id}"' in first
    assert first.count('class="chart"') == 3
    times = {"start": clearest.rival_start, "end": clearest.rival_end}
    sound = address("/sound", id=clearest.rival_recording, **times)
    assert f'data-sound="{sound}"' in first
    with client.get(sound) as reply:
        assert reply.mimetype.startswith("audio/")
    together, distances, *_ = (
        texts_in(client.get(link).data) for link in re.findall(r'href="([^"]*\.svg[^"]*)', first)
    )
    assert "A motif of deskar, and its nearest renditions" in together
    numbers = [f"{cents:.1f}" for cents in (clearest.own_cents, clearest.rival_cents)]
    assert {"deskar", clearest.rival, *numbers} <= set(distances)
    assert client.get("/typical/distances.png?row=-1").status_code == 404
