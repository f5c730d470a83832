"""This module has `Run`, through which a program reads a run and asks about it.

Each method imports what it needs, so that `status` and `export` load neither Dask nor Numba.
"""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from melodask.engine.clusters.choice import WorkerOptions, choose_cluster, cluster_keys_in
from melodask.engine.status import Status, read_status
from melodask.errors import SettingsError
from melodask.store.folder import check_is_run
from melodask.store.units import UnitStore

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

    from melodask.analyses.find_all import Findings
    from melodask.analyses.queries import Query
    from melodask.analyses.raga_query import RagaQuery
    from melodask.api.curation import Curation
    from melodask.audio.clips import Clip
    from melodask.results.excerpts import Excerpts
    from melodask.results.reader import RunReader

_log = logging.getLogger(__name__)


def open_run(path: str | os.PathLike[str], *, last_finished: bool = False) -> Run:
    """This function opens a run, during or after its job.

    It writes nothing, and needs none of the input files.

    Parameters
    ----------
    path
        The run's folder.
    last_finished
        Whether to read the results of the last job that finished, while a later job has not.
        A warning then says that they are older.

    Returns
    -------
    Run
        The run.

    Raises
    ------
    RunError
        If the folder is not a run, or has a format that only a later release reads.

    Examples
    --------
    >>> melodask.open_run("runs/demo").settings["seeds.pairs"]
    6
    """
    return Run(Path(path), last_finished=last_finished)


class Run:
    """A run holds the results of a job. Get one from `run_job` or `open_run`."""

    def __init__(self, path: Path, *, last_finished: bool = False) -> None:
        check_is_run(path)
        self._store, self._last_finished = UnitStore(path.resolve()), last_finished
        self._last_stamp: tuple[int, int] | None = None
        self._last_reader: RunReader | None = None
        self._last_excerpts: Excerpts | None = None

    def __repr__(self) -> str:
        return f"<Run {self.path}>"

    @property
    def path(self) -> Path:
        """This property is the run's folder, as an absolute path."""
        return self._store.root

    @property
    def settings(self) -> dict[str, Any]:
        """This property has all the settings of the last job, by dotted key."""
        from melodask.results.reader import current_ledger

        return current_ledger(self.path, last_finished=self._last_finished).settings

    @property
    def curation(self) -> Curation:
        """This property names and corrects the run's groups, and shares that work."""
        from melodask.api.curation import Curation

        return Curation(self._reader)

    def status(self, *, advice: bool = False) -> Status:
        """This method returns the run's progress and failures, as `melodask status --json` does.

        Parameters
        ----------
        advice
            Whether to say why the run is not finished, as the command always does.

        Returns
        -------
        dict
            `complete` is true if every stage is done, nothing failed, and no driver is in the
            queue. Each of the `stages` counts its units as `done`, `failed` and `pending`. While a
            stage waits for earlier results, `pending` is a lower limit. Each of the `failures` has
            `stage`, `unit` and `error`, and from a worker also `host` and `traceback`. A submitted
            run also has `job`, as `submit_job` returns it. Its `state` is SLURM's own, or `ENDED`,
            or `UNKNOWN` where SLURM does not answer. Any `advice` has the run's
            `state`, the `cause`, a `remedy` and the `command` for that. While corrections wait for
            a job, `corrections` has their `recordings` and the `command` that applies them.

        Examples
        --------
        >>> melodask.open_run("runs/demo").status()["stages"]["pitch"]
        {'done': 6, 'failed': 0, 'pending': 0}
        """
        return read_status(self._store, with_advice=advice)

    def table(self, name: str) -> pandas.DataFrame:
        """This method returns one of the run's tables.

        Parameters
        ----------
        name
            `recordings`, `pitch`, `contours`, `tani`, `annotations`, `seeds`, `matches`, `phrases`,
            `groups`, `passages`, `passage_groups`, `differences`, `sharing`, `svaras`, `ragas`,
            `pruning`, `ratings`, `edits` or `inputs`.

        Returns
        -------
        DataFrame
            The table. Times are seconds in the recording, and ranks count from 1.

        Raises
        ------
        IncompleteRunError
            If the work behind the table is unfinished, failed or damaged.

        Examples
        --------
        >>> matches = melodask.open_run("runs/demo").table("matches")
        >>> close = matches[matches["rms_cents"] < 50]
        """
        from melodask.results.tables.reading import read_table

        return read_table(self._reader(), name).to_pandas()

    def export(
        self,
        name: str,
        to: str | os.PathLike[str] | BinaryIO,
        *,
        format: str | None = None,
        recording: str | None = None,
        top: int | None = None,
        ragas: Iterable[str] = (),
        artists: Iterable[str] = (),
        groups: Iterable[str | int] = (),
    ) -> None:
        """This method writes a table as rows, as labels or as clips of sound.

        Parameters
        ----------
        name
            The table, as for `table`.
        to
            A path or a binary file. It is a folder for clips, and for the labels or the pitch
            tracks of several recordings. A `str` that ends in a slash is always a folder. The run's
            input files and its store are refused.
        format
            `csv`, `xlsx` or `parquet`; for labels `audacity`, `svl`, `textgrid`, `eaf` or `jams`;
            for clips `wav` or `mp3`; for the network of `sharing`, `graphml`. By default the suffix
            decides. One that names no format gets CSV, and that of another kind of file, such as
            .xls, is refused. `pitch` in `csv`, `svl` or `jams` is a track for each recording; Tony
            and Sonic Visualiser open the first two.
        recording
            The id of the only recording whose rows are kept.
        top
            The last rank of matches, seed pairs, groups or nearest recordings that is kept.
        ragas, artists
            Limits on the recordings whose rows are kept. Groups are then counted, ordered and
            spelt within those recordings.
        groups
            The only groups whose rows are kept, each by its id, its number or its name.

        Examples
        --------
        >>> melodask.open_run("runs/demo").export("groups", "best", format="wav", top=3)
        """
        from melodask.results.exports.table import export_table
        from melodask.results.tables.selection import Selection

        selection = Selection(recording, top, ragas, artists, groups).listed()
        if name == "sharing":  # It is ranked within the limits, and may be a network.
            from melodask.results.sharing.selecting import export_sharing

            export_sharing(self._reader(), to, format, selection)
        else:
            export_table(self._reader(), name, to, format, selection)

    def find(
        self,
        query: Query | Sequence[Query],
        *,
        top: int = 20,
        method: str | None = None,
        octaves: bool | None = None,
        transpositions: Iterable[float] = (),
        any_pitch: bool = False,
        same_recording: bool = False,
        recordings: Iterable[str] = (),
        ragas: Iterable[str] = (),
        artists: Iterable[str] = (),
        settings: Mapping[str, Any] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> pandas.DataFrame:
        """This method finds the occurrences of a phrase, from an example or from notation.

        The first search reads the contours or the transcriptions, and this object keeps them for
        the next. How notation was understood goes to the log `melodask`, at the level INFO.

        Parameters
        ----------
        query
            A `Query`, or several examples or spellings of one phrase. Notation does not use
            `method`, `octaves`, `transpositions` or `any_pitch`.
        top
            The most results to return, from 1. A huge number gives all that the method finds.
        method
            `phrase`, `similarity`, `rlcs` or `dtw`. By default it is `phrase`, or `similarity` if
            `settings` has a key of that section.
        octaves
            Whether other octaves match. By default they do with `phrase` in Hindustani music. With
            `similarity` they always do, unless its normalisation is `tonic`.
        transpositions
            Further pitches at which to look, in cents above the query, from -3600 to 3600.
        any_pitch
            Whether to look at every transposition by semitones.
        same_recording
            Whether to search only the query's own recording.
        recordings, ragas, artists
            Limits on what is searched. A recording must meet every limit that is not empty.
        settings
            Changes to `tradition`, which is by default that of the query's recording, or to the
            sections `similarity`, `input` and `cluster`.
        workers, scheduler
            As for `run_job`. Only notation uses them, to store transcriptions that the run lacks.

        Returns
        -------
        DataFrame
            `query`, `rank`, `recording`, `start` and `end` in seconds, `distance`, and
            `shift_cents`, by which the result lies above the query. Notation adds the `svaras` that
            are sung there.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> group = run.table("groups").iloc[0]
        >>> query = melodask.Query(group["recording"], group["start"], group["end"])
        >>> run.find(query, top=3)["rank"].tolist()
        [1, 2, 3]
        >>> written = run.find(melodask.Query(svaras="ga ma pa"), top=3)
        """
        from melodask.analyses import find

        reader = self._reader().require_contours()
        options = find.check_options(
            reader,
            top=top,
            method=method,
            octaves=octaves,
            transpositions=transpositions,
            any_pitch=any_pitch,
            same_recording=same_recording,
            recordings=recordings,
            ragas=ragas,
            artists=artists,
            settings=settings,
        )
        if isinstance(query, str):
            raise SettingsError(f"a query is no text: give Query(svaras={query[:40]!r})")
        queries = {1: query if isinstance(query, Sequence) else [query]}
        interpreted = None
        if find.is_notation(queries[1]):
            cluster = choose_cluster(options.settings.cluster, WorkerOptions(workers, scheduler))
            interpreted = find.prepare_notation(reader, queries, options, cluster)
        table = find.hits_table({1: find.find_hits(reader, queries[1], options, interpreted)})
        return find.with_spellings(table, reader, queries)

    def find_all(
        self,
        queries: str | os.PathLike[str] | Iterable[Query | Sequence[Query]],
        *,
        together: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        top: int = 20,
        method: str | None = None,
        octaves: bool | None = None,
        transpositions: Iterable[float] = (),
        any_pitch: bool = False,
        same_recording: bool = False,
        recordings: Iterable[str] = (),
        ragas: Iterable[str] = (),
        artists: Iterable[str] = (),
        settings: Mapping[str, Any] | None = None,
    ) -> Findings:
        """This method answers many queries on Dask. A query that fails stops no other.

        Parameters
        ----------
        queries
            A list of what `find` takes, or a file of recording, start and end in seconds. A row may
            have `svaras` in place of its times, and then needs no recording.
        together
            Whether a file's rows that have the same label are examples of one phrase.
        workers, scheduler
            As for `run_job`, but a search starts no SLURM jobs.
        top, method, octaves, transpositions, any_pitch, same_recording, recordings, ragas, artists
            As for `find`.
        settings
            As for `find`.

        Returns
        -------
        Findings
            The results, and the error message of each query that failed.

        Raises
        ------
        InputError
            If every query fails.

        Examples
        --------
        >>> melodask.open_run("runs/demo").find_all("phrases.csv", together=True).failures
        {}
        """
        from melodask.analyses.find import check_options
        from melodask.analyses.find_all import answer_queries, read_queries

        reader = self._reader().require_contours()
        options = check_options(
            reader,
            top=top,
            method=method,
            octaves=octaves,
            transpositions=transpositions,
            any_pitch=any_pitch,
            same_recording=same_recording,
            recordings=recordings,
            ragas=ragas,
            artists=artists,
            settings=settings,
        )
        examples_by_query = read_queries(queries, reader, options, together)
        cluster = choose_cluster(options.settings.cluster, WorkerOptions(workers, scheduler))
        cluster.warn_of_unused(cluster_keys_in(settings or {}))
        message_prefix = f"{os.fspath(queries)}: " if isinstance(queries, str | os.PathLike) else ""
        return answer_queries(reader, examples_by_query, options, cluster, message_prefix)

    def svaras(
        self,
        *,
        recordings: Iterable[str] = (),
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> pandas.DataFrame:
        """This method gives the svaras that a musician would write, and stores them in the run.

        Parameters
        ----------
        recordings
            The ids of the recordings to transcribe. By default it is all of them.
        workers, scheduler, progress
            As for `run_job`.

        Returns
        -------
        DataFrame
            `recording`, `start` and `end` in seconds, and `svara`, in the letters of the
            recording's tradition, with `'` for the upper octave and `.` for the lower.

        Examples
        --------
        >>> svaras = melodask.open_run("runs/demo").svaras(progress=False)
        >>> written = svaras.groupby("recording")["svara"].agg(" ".join)
        """
        from melodask.analyses.svaras import svaras_table

        options = WorkerOptions(workers, scheduler, progress)
        return svaras_table(self._reader().require_contours(), recordings, options)

    def nyas(
        self,
        *,
        model: str | os.PathLike[str] | None = None,
        recordings: Iterable[str] = (),
        plot: str | os.PathLike[str] | None = None,
    ) -> pandas.DataFrame:
        """This method finds the nyas, which are the svaras on which the melody rests.

        Parameters
        ----------
        model
            A file from `train_nyas`. By default a rule is used, which needs no training.
        recordings
            The ids of the recordings to look at. By default it is all of them.
        plot
            A path for a figure of the nyas: .png, .pdf or .svg. It needs exactly one recording.

        Returns
        -------
        DataFrame
            `recording`, `start` and `end` in seconds, `svara`, and its `cents` above the tonic.

        Examples
        --------
        >>> nyas = melodask.open_run("runs/demo").nyas()
        >>> counts = nyas.groupby("recording")["svara"].value_counts()
        """
        from melodask.analyses.nyas import nyas_table

        return nyas_table(self._reader().require_contours(), model, recordings, plot)

    def typical(
        self,
        *,
        lines: str | os.PathLike[str] | None = None,
        clips: str | os.PathLike[str] | None = None,
        shortest_seconds: float = 2,
        unfiltered: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> pandas.DataFrame:
        """This method finds each raga's typical motifs, and stores that work in the run.

        Parameters
        ----------
        lines
            Where the one-liners come from: `sections`, `openings`, `phrases`, or a file of
            recording, start and end in seconds. By default they are the sections, and a raga with
            fewer than two of those also gets its openings and phrases.
        clips
            A manifest or folder of recordings that are one-liners, with their ragas. They replace
            the run's own one-liners, unless `lines` is given too.
        shortest_seconds
            The least length of a motif, from 0.5 to 15.
        unfiltered
            Whether also to list the motifs that are not typical. A column `typical` then says which
            are.
        workers, scheduler, progress
            As for `run_job`.

        Returns
        -------
        DataFrame
            `raga`, `recording`, `start` and `end` in seconds, `score`, the number of `lines` that
            share the motif, a column `presence_RAGA` for each raga, and its `svaras`. The score is
            the motif's presence in its own raga, less its greatest presence in any other. What
            decides is that `rival_cents`, the distance to its nearest rendition in another raga,
            is over `limit_cents`, which follows from `own_cents`. That raga is `rival`, and the two
            renditions have `recording`, `start`, `end` and `svaras` after `rival_` and `own_`.
            `group` is its phrase group, and `searched` the share of the other ragas' music in which
            it was sought.

        Examples
        --------
        >>> motifs = melodask.open_run("runs/demo").typical(progress=False)
        >>> best = motifs.groupby("raga").head(1)
        """
        from melodask.analyses.typical import typical_table

        return typical_table(
            self._reader().require_contours(),
            WorkerOptions(workers, scheduler, progress),
            lines=lines,
            clips=clips,
            shortest_seconds=shortest_seconds,
            unfiltered=unfiltered,
        )

    def raga(
        self,
        *,
        query: RagaQuery | Sequence[RagaQuery] | None = None,
        settings: Mapping[str, Any] | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
    ) -> pandas.DataFrame:
        """This method predicts the raga of each recording that has none, from those that have one.

        It stores that work in the run. With under two labelled ragas, it ranks those of the table.

        Parameters
        ----------
        query
            An audio or pitch file to ask about instead, or a list of them. Each is a path, or a
            `Query` with a `file`. Without its `tonic_hz`, the tonic is estimated.
        settings
            The files' `tradition`, and the section `input`.
        workers, scheduler, progress
            As for `run_job`.

        Returns
        -------
        DataFrame
            `recording`, the `predicted` raga, its `confidence` from 0 to 1, the `second` likeliest,
            and a text that names the `phrases` that support the prediction. `unknown` is true where
            no labelled raga fits: `fit` is then under 0, and `table_ragas` names the table's five
            likeliest.

        Examples
        --------
        >>> len(melodask.open_run("runs/demo").raga())  # Each of these has its raga.
        0
        """
        from melodask.analyses.raga import raga_table
        from melodask.analyses.raga_query import read_melodies

        reader, options = (
            self._reader().require_contours(),
            WorkerOptions(workers, scheduler, progress),
        )
        return raga_table(reader, options, read_melodies(reader, query, settings))

    def differences(self, stretches: Any) -> pandas.DataFrame:
        """This method finds where each rendition of a line differs from the one before it.

        Parameters
        ----------
        stretches
            Two or more renditions in order, as for `plot`. They need not be passages of the run.

        Returns
        -------
        DataFrame
            A row for each difference, as in the table `differences` but with no `group`.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> changes = run.differences(run.table("phrases").query("group == 1"))
        >>> words = changes["previous_svaras"] + " became " + changes["svaras"]
        """
        from melodask.results.tables.differences import differences_of

        return differences_of(self._excerpts(), stretches)

    def compare(
        self,
        by: str = "artist",
        *,
        per: str = "group",
        ragas: Iterable[str] = (),
        artists: Iterable[str] = (),
        groups: Iterable[str | int] = (),
        top: int | None = None,
        passages: bool = False,
        absent: bool = False,
    ) -> pandas.DataFrame:
        """This method measures how each artist, raga or recording sings each group.

        Parameters
        ----------
        by
            `artist`, `raga` or `recording`. Recordings with none are `(no artist)` or `(no raga)`.
        per
            What a row is: a `group`; a `svara` of a group; or the values behind their medians, an
            `occurrence` or one sung `note`.
        ragas, artists, groups, top
            As for `export`.
        passages
            Whether to compare the groups of passages, and not those of phrases.
        absent
            Whether to add a row for each who never sings a group, but has music in its ragas.

        Returns
        -------
        DataFrame
            `group`, `id`, `name`, `svaras`, the column that `by` names, `occurrences`, and their
            `rate` in a minute of `minutes`. The medians are `duration` in seconds, `speed` in
            svaras a second, and `range` and `gamaka` in cents. Columns that end in `_q1`, `_q3` and
            `_n` have their quartiles and counts. `intonation` has each svara's cents above equal
            temperament: a number for a svara or a note, and for a group a text with the counts.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> speeds = run.compare("raga", top=3).pivot(index="id", columns="raga", values="speed")
        >>> svaras = run.compare("recording", per="svara", groups=[1])
        """
        from melodask.analyses.comparison.tables import Comparison
        from melodask.results.levels import PASSAGES, PHRASES
        from melodask.results.tables.selection import Selection

        level = PASSAGES if passages else PHRASES
        selection = Selection(None, top, ragas, artists, groups).listed()
        return Comparison.read(self._excerpts(), by, level, selection).table(per, absent=absent)

    def plot_comparison(
        self,
        group: str | int,
        by: str = "artist",
        *,
        ragas: Iterable[str] = (),
        artists: Iterable[str] = (),
        passages: bool = False,
    ) -> Figure:
        """This method overlays the median contours of the seven who sing a group most often.

        Parameters
        ----------
        group
            Its id, its number or its name.
        by, ragas, artists, passages
            As for `compare`.

        Returns
        -------
        Figure
            A Matplotlib figure, over the time of the group's representative.

        Examples
        --------
        >>> melodask.open_run("runs/demo").plot_comparison(1, "recording").savefig("medians.svg")
        """
        from melodask.analyses.comparison.overlay import overlay_figure
        from melodask.analyses.comparison.tables import Comparison
        from melodask.results.levels import PASSAGES, PHRASES
        from melodask.results.tables.selection import Selection

        level = PASSAGES if passages else PHRASES
        selection = Selection(None, None, ragas, artists, [group]).listed()
        return overlay_figure(Comparison.read(self._excerpts(), by, level, selection))

    def sharing(
        self,
        by: str = "recording",
        *,
        recording: str | None = None,
        top: int | None = None,
        ragas: Iterable[str] = (),
        artists: Iterable[str] = (),
    ) -> pandas.DataFrame:
        """This method says how much melody each two recordings, ragas or artists share.

        Parameters
        ----------
        by
            `recording`, `raga` or `artist`.
        recording
            The id of the only recording whose nearest are listed.
        top
            The number of nearest that each keeps.
        ragas, artists
            Limits that both recordings of a pair meet. They change ranks, but no pair's score.

        Returns
        -------
        DataFrame
            The column that `by` names, `other`, their `score` from 0 to 1, and the other's `rank`.
            For recordings it is the table `sharing`. For ragas and artists, `score` is the mean of
            their `pairs` of recordings, and `total` is the sum.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> len(run.sharing(top=1))
        6
        >>> square = run.sharing("raga").pivot(index="raga", columns="other", values="score")
        """
        from melodask.results.sharing.selecting import sharing_table
        from melodask.results.tables.selection import Selection

        return sharing_table(self._reader(), by, Selection(recording, top, ragas, artists).listed())

    def plot_sharing(
        self, by: str = "recording", *, ragas: Iterable[str] = (), artists: Iterable[str] = ()
    ) -> Figure:
        """This method draws the scores of `sharing` as a heat map, with like rows together.

        Parameters
        ----------
        by, ragas, artists
            As for `sharing`.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> melodask.open_run("runs/demo").plot_sharing("raga").savefig("sharing.png")
        """
        from melodask.results.sharing.heat_map import heat_map
        from melodask.results.sharing.selecting import selected_sharing
        from melodask.results.tables.selection import Selection

        selection = Selection(ragas=ragas, artists=artists).listed()
        return heat_map(selected_sharing(self._reader().require_contours(), selection), by)

    def plot(
        self,
        stretches: Any,
        *,
        aligned: bool = False,
        stacked: bool = False,
        top: int | None = None,
    ) -> Figure:
        """This method draws contours on a grid of svaras.

        Parameters
        ----------
        stretches
            A table with `recording`, and `start` and `end` in seconds. It may also be a list of
            such rows or of tuples in that order, or a single row or tuple. Here it may also be the
            `Path` of a file of such rows.
        aligned
            Whether to warp each contour in time, and move it by octaves, to fit the first.
        stacked
            Whether to draw up to 40 renditions one under another, each with its svaras and with
            where it differs from the one before.
        top
            The most stretches to draw. By default it is all of them.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> run.plot(run.table("phrases").query("group == 1"), aligned=True).savefig("1.png")
        """
        from melodask.results.annotations import read_stretches
        from melodask.results.excerpts import spans_in
        from melodask.results.figures import contours_figure, stack_figure
        from melodask.settings.counts import checked_count

        excerpts, draw = self._excerpts(), stack_figure if stacked else contours_figure
        if isinstance(stretches, os.PathLike):
            reader = excerpts.reader
            stretches = read_stretches(Path(stretches), reader, reader.settings.input)
        spans = spans_in(stretches)[: None if top is None else checked_count("top", top)]
        return draw(excerpts, spans, aligned=aligned)

    def plot_group(
        self,
        group: str | int,
        *,
        top: int = 12,
        aligned: bool = True,
        ragas: Iterable[str] = (),
        artists: Iterable[str] = (),
    ) -> Figure:
        """This method draws a group as its page does: phrases on one grid, and passages stacked.

        Parameters
        ----------
        group
            Its id, number or name, or a text such as `"passage 3"`.
        top
            The most occurrences to draw. They are the closest phrases, with one of each recording
            before any second, or the first renditions of a passage.
        aligned
            As for `plot`.
        ragas, artists
            Limits on the recordings. The title spells the group within those.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> melodask.open_run("runs/demo").plot_group(1, top=4).savefig("group.svg")
        """
        from melodask.results.figures import group_figure
        from melodask.results.tables.selection import Selection

        selection = Selection(top=top, ragas=ragas, artists=artists)
        return group_figure(self._excerpts(), group, selection, aligned=aligned)

    def plot_matches(self, seed: int, *, top: int = 12, aligned: bool = True) -> Figure:
        """This method draws a seed with its best matches, on one grid.

        Parameters
        ----------
        seed
            Its number in the table `seeds`.
        top
            The most matches to draw.
        aligned
            As for `plot`.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> melodask.open_run("runs/demo").plot_matches(1, top=3).savefig("matches.png")
        """
        from melodask.results.figures import matches_figure

        return matches_figure(self._excerpts(), seed, top, aligned=aligned)

    def plot_seeds(self) -> Figure:
        """This method draws the seed pairs' distances, with the categories that are used in rating.

        Returns
        -------
        Figure
            A Matplotlib figure.

        Examples
        --------
        >>> melodask.open_run("runs/demo").plot_seeds().savefig("seeds.png")
        """
        from melodask.plotting.plots import plot_seeds

        return plot_seeds(self.table("seeds")["rms_cents"].to_numpy()[::2])

    def listen(self, stretches: Any, *, synthesise: bool = False) -> Clip:
        """This method joins the sound of some stretches, up to 10 minutes in all.

        Parameters
        ----------
        stretches
            As for `plot`.
        synthesise
            Whether to play the contours over a drone, even where there is audio.

        Returns
        -------
        Clip
            The stretches in turn, with pauses between them. A notebook shows it as a player.

        Examples
        --------
        >>> run = melodask.open_run("runs/demo")
        >>> run.listen(run.table("groups").head(3)).save("best.mp3")
        """
        from melodask.audio.clips import Clip, join_with_pauses
        from melodask.results.excerpts import LONGEST_SECONDS, spans_in

        excerpts = self._excerpts()
        spans = list(map(excerpts.checked_span, spans_in(stretches)))
        if sum(span.end - span.start for span in spans) > LONGEST_SECONDS:
            raise SettingsError(f"a clip holds up to {LONGEST_SECONDS} s: choose fewer stretches")
        return Clip(
            join_with_pauses([excerpts.sound(span, synthesise=synthesise) for span in spans])
        )

    def draw_sample(
        self, *, pairs: int = 200, top: int = 10, seed: int = 0, again: bool = False
    ) -> pandas.DataFrame:
        """This method chooses and stores the pairs that listeners are to rate.

        Parameters
        ----------
        pairs
            The number of seed pairs, drawn equally from the three categories. A category that has
            too few gives all that it has.
        top
            The number of each seed's matches under each cost.
        seed
            The seed of the random generator that draws the pairs.
        again
            Whether to draw a new sample for a run that has one. Every rating is kept.

        Returns
        -------
        DataFrame
            The sample, with a row for each seed pair and for each of its matches under each cost.

        Examples
        --------
        >>> sample = melodask.open_run("runs/demo").draw_sample(pairs=3, top=2)
        >>> int(sample["sample"].max())
        1
        """
        from melodask.analyses.ratings import draw_sample

        return draw_sample(self._reader().require_contours(), pairs, top, seed, again=again)

    def import_ratings(self, path: str | os.PathLike[str], *, rater: str | None = None) -> int:
        """This method adds all the ratings in a file to the run, or none of them.

        Parameters
        ----------
        path
            A CSV like the table `ratings`.
        rater
            The listener of the rows that name none.

        Returns
        -------
        int
            The number of ratings that were new or changed.

        Examples
        --------
        >>> melodask.open_run("runs/demo").import_ratings("rated.csv") > 0
        True
        """
        from melodask.analyses.ratings_import import import_ratings

        return import_ratings(self._reader().require_contours(), Path(path), rater)

    def _reader(self) -> RunReader:
        """This method returns a reader, which keeps its contours until a job changes the run."""
        from melodask.results.reader import RunReader, current_ledger
        from melodask.store.ledger import ledger_stamp

        stamp, last = ledger_stamp(self.path), self._last_reader
        known = last.ledger if last and stamp == self._last_stamp else None
        ledger = current_ledger(self.path, last_finished=self._last_finished, known=known)
        self._last_stamp = stamp
        if self._last_reader is None or self._last_reader.ledger != ledger:
            self._last_reader = RunReader(self._store, ledger)
            if self._last_finished and (older := self._last_reader.older):
                _log.warning(
                    "these are the older results of %s: a later job is unfinished", older.ended
                )
        return self._last_reader

    def _excerpts(self) -> Excerpts:
        from melodask.results.excerpts import Excerpts

        reader = self._reader().require_contours()
        if self._last_excerpts is None or self._last_excerpts.reader is not reader:
            self._last_excerpts = Excerpts(reader)
        return self._last_excerpts
