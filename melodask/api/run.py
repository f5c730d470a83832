"""A run, opened for reading. It needs no cluster, no lock and none of the job's inputs."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from melodask.engine.status import Status, read_status
from melodask.errors import IncompleteRunError, SettingsError
from melodask.store.folder import check_is_run
from melodask.store.ledger import Ledger, read_ledger
from melodask.store.request import read_request
from melodask.store.units import UnitStore

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from melodask.analyses.find import Findings
    from melodask.analyses.queries import Query
    from melodask.audio.clips import Clip
    from melodask.results.excerpts import Excerpts
    from melodask.results.reader import RunReader
    from melodask.results.tables.core import Parts, Tables

_log = logging.getLogger(__name__)
_INPUT_STAGES = ("pitch", "candidates")  # a recording that fails in these is not in the collection


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a run folder, during or after its job."""
    return Run(Path(path))


class Run:
    """The results of a job. Get one from `run_job` or `open_run`."""

    def __init__(self, path: Path) -> None:
        check_is_run(path)
        self._store = UnitStore(path.resolve())
        self._opened: RunReader | None = None
        self._last_excerpts: Excerpts | None = None

    def __repr__(self) -> str:
        return f"<Run {self.path}>"

    @property
    def path(self) -> Path:
        return self._store.root

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting of the last job, by dotted key."""
        return self._ledger().settings

    def status(self) -> Status:
        """What `melodask status --json` prints."""
        return read_status(self._store)

    def table(self, name: str) -> pandas.DataFrame:
        """`recordings`, `seeds`, `matches`, `phrases`, `groups`, or another of docs/tables.md.

        Raises `IncompleteRunError` if the work behind the table is unfinished or damaged.
        """
        import pyarrow

        schema, parts = self._parts(name, self._ledger())
        return pyarrow.concat_tables([schema.empty_table(), *parts]).to_pandas()

    def export(
        self,
        name: str,
        to: str | os.PathLike[str] | BinaryIO,
        *,
        format: str | None = None,
        recording: str | None = None,
        top: int | None = None,
    ) -> None:
        """Write a table to a path or a binary file.

        `format` is `csv`, `parquet`, `audacity`, `svl`, `textgrid` or `eaf`: by default what the
        path's suffix says, or else CSV. The last four hold one recording each, so for several
        `to` is a folder. With `wav` or `mp3`, that folder gets a clip of each row. `recording`
        keeps one recording's rows, and `top` the ranks up to it. For `pitch`, one recording or a
        folder gets tracks in `csv` or `svl`, which Tony and Sonic Visualiser open.
        """
        from melodask.io.formats.export import CLIP_FORMATS, FORMATS
        from melodask.results import export as exporting

        format = exporting.choose_format(format, to)
        ledger = self._ledger()
        entries = [entry for entry in ledger.recordings if recording in (None, entry.id)]
        if not entries:
            raise SettingsError(f"{self.path}: has no recording {recording!r}")
        table = exporting.selected(self._parts(name, ledger), recording, top)
        if name == "pitch":
            from melodask.results.pitch_tracks import export_tracks

            if export_tracks(self._store, entries, to, format):
                return
        if format in FORMATS:
            exporting.export_rows(table, to, format)
        elif format in CLIP_FORMATS:
            from melodask.results.clip_export import export_clips

            export_clips(name, table, self._excerpts(), to, format)
        else:
            blanks = exporting.blank_labels(entries, self._store)
            exporting.export_labels(name, table, blanks, to, format)

    def find(self, query: Query | Sequence[Query], **options: Any) -> pandas.DataFrame:
        """The other occurrences of a phrase, given one example of it or several.

        The options are `top`, `method`, `octaves`, `transpositions`, `any_pitch`, `same_recording`,
        `recordings`, `ragas`, `artists` and `settings`: see docs/api.md. The first search reads
        the contours, and this object keeps them for the next.
        """
        from melodask.analyses.find import as_table, check_options, find_motif

        archive, motif = self._archive(), query if isinstance(query, Sequence) else [query]
        return as_table({1: find_motif(archive, motif, check_options(archive, **options))})

    def find_all(
        self,
        queries: str | os.PathLike[str] | Iterable[Query | Sequence[Query]],
        *,
        together: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> Findings:
        """As `find`, on Dask, for each query or each row of a file of recording, start and end.

        With `together`, a file's rows that have the same label are examples of one phrase.
        `workers` and `scheduler` are as for `run_job`.
        """
        from melodask.analyses.find import check_options, find_motifs, read_motifs

        archive = self._archive()
        wish = check_options(archive, **options)
        motifs = read_motifs(queries, archive, wish, together)
        name = f"{os.fspath(queries)}: " if isinstance(queries, str | os.PathLike) else ""
        return find_motifs(archive, motifs, wish, workers=workers, scheduler=scheduler, source=name)

    def nyas(
        self,
        *,
        model: str | os.PathLike[str] | None = None,
        recordings: Iterable[str] = (),
        plot: str | os.PathLike[str] | None = None,
    ) -> pandas.DataFrame:
        """The svaras on which the melody rests: by a built-in rule, or a model from `train_nyas`.

        `plot` draws them on the contour of one recording.
        """
        from melodask.analyses.nyas import nyas_table

        return nyas_table(self._archive(), model, recordings, plot)

    def typical(self, **options: Any) -> pandas.DataFrame:
        """The motifs that are typical of each raga, with their presence in every raga.

        The options are `lines`, `clips`, `shortest_seconds` and `unfiltered`, as in docs/ragas.md,
        and `workers`, `scheduler` and `progress`, as for `run_job`. The work is stored in the run.
        """
        from melodask.analyses.typical import typical_table

        return typical_table(self, self._archive(), **options)

    def raga(self, **options: Any) -> pandas.DataFrame:
        """The raga of each recording that has none, learnt from those that have one.

        The options are `workers`, `scheduler` and `progress`. The work is stored in the run.
        """
        from melodask.analyses.raga import raga_table

        return raga_table(self._archive(), **options)

    def plot(self, stretches: Any, *, aligned: bool = False) -> Figure:
        """Contours on a grid of svaras; if `aligned`, warped in time and octave onto the first.

        `stretches` are rows of any table that has `recording`, `start` and `end`, or such tuples.
        """
        from melodask.plotting.plots import plot_chart
        from melodask.results.excerpts import spans_in

        spans = spans_in(stretches)
        names = [f"{span.recording} at {span.start:.1f} s" for span in spans]
        return plot_chart(self._excerpts().chart(spans, aligned=aligned), names)

    def plot_seeds(self) -> Figure:
        """The distances of the seed pairs, with the three categories of a sample for rating."""
        from melodask.plotting.plots import plot_seeds

        return plot_seeds(self.table("seeds")["rms_cents"].to_numpy()[::2])

    def listen(self, stretches: Any, *, synthesise: bool = False) -> Clip:
        """Stretches in turn, given as for `plot`: their audio, or their contours over a drone."""
        from melodask.audio.clips import Clip, in_turn
        from melodask.results.excerpts import LONGEST_SECONDS, spans_in

        excerpts = self._excerpts()
        spans = list(map(excerpts.checked, spans_in(stretches)))
        if sum(span.end - span.start for span in spans) > LONGEST_SECONDS:
            raise SettingsError(f"a clip holds up to {LONGEST_SECONDS} s: choose fewer stretches")
        return Clip(in_turn([excerpts.sound(span, synthesise=synthesise) for span in spans]))

    def draw_sample(
        self, *, pairs: int = 200, top: int = 10, seed: int = 0, again: bool = False
    ) -> pandas.DataFrame:
        """Choose and store the seed `pairs`, and the `top` matches under each cost, to be rated.

        If the run has a sample, it draws another only `again`. No rating is lost.
        """
        from melodask.analyses.ratings import draw_sample

        archive, ledger = self._archive(), self._ledger()
        for stage in ("seeds", "search", "refine"):
            self._check_whole(ledger, stage, "a sample")
        return draw_sample(archive, self.table("seeds"), pairs, top, seed, again=again)

    def import_ratings(self, path: str | os.PathLike[str], *, rater: str | None = None) -> int:
        """Add a CSV like the table `ratings`. Returns how many ratings were new or changed.

        `rater` is for the rows that name none.
        """
        from melodask.analyses.ratings_import import import_ratings

        return import_ratings(self._archive(), Path(path), rater)

    def _excerpts(self) -> Excerpts:
        from melodask.results.excerpts import Excerpts

        archive = self._archive()
        if self._last_excerpts is None or self._last_excerpts.archive is not archive:
            self._last_excerpts = Excerpts(archive)
        return self._last_excerpts

    def _archive(self) -> RunReader:
        from melodask.results.reader import RunReader

        ledger = self._ledger()
        if self._opened is None or self._opened.ledger != ledger:
            archive = RunReader(self._store, ledger, self.path)
            archive.check()
            self._opened = archive
        return self._opened

    def _parts(self, name: str, ledger: Ledger) -> Parts:
        from melodask.results.tables.core import parts_of

        if name == "ratings":
            from melodask.analyses.ratings import ratings_table

            return parts_of(ratings_table(self.path))
        return self._tables(name, ledger).build(name)

    def _tables(self, name: str, ledger: Ledger) -> Tables:
        """Once the work behind this table is checked."""
        from melodask.results.tables.core import STAGES_NEEDED, Tables

        if name not in STAGES_NEEDED:
            known = ", ".join([*STAGES_NEEDED, "ratings"])
            raise SettingsError(f"unknown table '{name}': choose from {known}")
        for stage in STAGES_NEEDED[name]:
            self._check_whole(ledger, stage, f"'{name}'")
        refined = name == "matches" and self._is_refined(ledger)
        mined = {entry.id for entry in ledger.recordings if "seeds" in entry.units}
        failed = (failure for failure in ledger.failures if failure.stage in _INPUT_STAGES)
        left_out = [failure.unit for failure in failed if failure.recording not in mined]
        if left_out and STAGES_NEEDED[name]:
            shown = ", ".join(left_out[:5]) + (", ..." if len(left_out) > 5 else "")
            _log.warning(
                "'%s' lacks the recordings that failed (%d): %s", name, len(left_out), shown
            )
        return Tables(self._store, ledger, refined=refined)

    def _ledger(self) -> Ledger:
        ledger = read_ledger(self.path)
        if ledger is None:
            raise IncompleteRunError(
                f"{self.path}: its plan is missing or damaged: `melodask retry` mends it"
            )
        request = read_request(self.path)
        if request and ledger.request not in ("", request.digest):
            _log.warning("a later job has not started yet: these results are the earlier one's")
        return ledger

    def _check_whole(self, ledger: Ledger, stage: str, wanted: str) -> None:
        """Read every byte first, so that no part of a bad table gets out."""
        if stage == "phrases" and not ledger.settings.get("phrases.enabled"):
            raise IncompleteRunError(
                f"{self.path}: {wanted} needs the phrases stage, which its job did not have: "
                "`melodask run` it again with phrases.enabled, which keeps the finished work"
            )
        excused = {failure.name for failure in ledger.failures if stage in _INPUT_STAGES}
        names = [name for name in ledger.units[stage] if name not in excused]
        if ledger.unplanned[stage] or not all(map(self._store.is_intact, names)):
            raise IncompleteRunError(
                f"{self.path}: {wanted} needs the {stage} stage, which is unfinished, failed or "
                "damaged: `melodask retry` it, or run the job to that stage"
            )

    def _is_refined(self, ledger: Ledger) -> bool:
        """False after `--until search`. A refinement that stopped half-way is an error."""
        if ledger.blocks and ledger.until == "search":
            if all(map(self._store.is_intact, ledger.units["refine"])):
                return True
            _log.warning("the job stopped before refinement, so the refined columns are empty")
            return False
        self._check_whole(ledger, "refine", "'matches'")
        return True
