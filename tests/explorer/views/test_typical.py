"""This test checks that the page of typical motifs shows the evidence that the table has."""

import html

from melodask.explorer.cards import address
from tests.explorer.helpers import client_of


def test_a_motif_is_shown_with_what_decides_its_group_and_its_rival(raga_run, worker_options):
    table = raga_run.typical(**worker_options).query("raga == 'deskar'")
    client = client_of(raga_run)
    sections = html.unescape(client.get("/typical?raga=deskar").text).split('class="motif"')[1:]
    clearest = table.loc[(table["rival_cents"] / table["limit_cents"]).idxmax()]
    first = " ".join(sections[0].split())
    assert f"<b>{clearest.rival_cents:.0f} cents</b> away, in {clearest.rival}," in first
    assert f"repeats it within <b>{clearest.own_cents:.0f} cents</b>" in first
    assert f"A rival within {clearest.limit_cents:.0f} cents would have ruled it out" in first
    assert f'href="/group/{clearest.group}"' in first
    assert first.count('class="chart"') == 3
    times = {"start": clearest.rival_start, "end": clearest.rival_end}
    sound = address("/sound", id=clearest.rival_recording, **times)
    assert f'data-sound="{sound}"' in first
    with client.get(sound) as reply:
        assert reply.mimetype.startswith("audio/")
