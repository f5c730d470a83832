"""This module has the sample files and the readers that the tests of io share."""

import io
from pathlib import Path

import openpyxl

from melodask.io.collection.manifests.reading import read_manifest
from melodask.io.collection.source import load_job
from melodask.io.formats.pitch import parse_pitch
from melodask.settings import InputSettings

PITCH = "0.00\t0\n0.01\t220.5\n0.02\t221.25\n0.03\t0\n"
TRACK = "".join(f"{k / 100}\t{200 + k % 7 if k % 50 > 9 else 0}\n" for k in range(1201))  # of 12 s
MANIFEST = 'id,pitch,tonic_hz,raga,Year\nb,b.tsv,146.5,"Tōdi, slow",1990\na,a.tsv,200,,\n'
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
ANNOTATION_TABLES = [
    "1.5\t3.25\tgmpdp\n4\t6.5\tPallavi à deux\n",
    "1.5\t3.25\tgmpdp\n\\\t100.0\t900.0\n4\t6.5\tPallavi à deux\n",
    "1.5 3.25 gmpdp\n\n4 6.5 Pallavi à deux",
    "1.5\t1\t1.75\tgmpdp\n4.0\t2\t2.5\tPallavi à deux\n",
    "1.5,1,1.75,gmpdp\n4.0,1,2.5,Pallavi à deux\n",
    "My notes, 2019\nSTART;End;Label\n1,5;3,25;gmpdp\n;;\n4;6,5;Pallavi à deux\n",
    'label,duration,onset\ngmpdp,1.75,1.5\n"Pallavi à deux",2.5,4\n',
    "start_ms,end_ms,text\n1500,3250,gmpdp\n4000,6500,Pallavi à deux\n",
    "a\t\t00:00:01.500\t00:00:03.250\tgmpdp\na\t\t00:00:04.000\t00:00:06.500\tPallavi à deux\n",
    "a\t\t1500\t3250\t1750\tgmpdp\na\t\t4000\t6500\t2500\tPallavi à deux\n",
    "tmin\ttier\ttext\ttmax\n1.5\ta\tgmpdp\t3.25\n4\ta\tPallavi à deux\t6.5\n",
]
TONIC_TABLES = [
    "asha: 146.8\nRavi Rao: 220 # new\n",
    '{"asha": 146.8, "Ravi Rao": {"tonic": 220}}',
    "asha\t146.8\nnobody\t\nRavi Rao\t220\n",
    "Tonics\nSinger;Year;Tonic (Hz)\nasha;1990;146,8\nRavi Rao;2001;220\n",
]


def parse_track(content, **settings):
    content = content.encode() if isinstance(content, str) else content
    return parse_pitch(content, Path("song.txt"), InputSettings(**settings)).track


def save_and_read_manifest(folder, content):
    (folder / "m.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_manifest(folder / "m.csv")


def save_files(root, files):
    """This function writes each text or bytes under its name."""
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content.encode() if isinstance(content, str) else content)


def save_and_load(root, files, source="", **settings):
    """This function writes the files under `root`, and returns the source's recordings by id."""
    save_files(root, files)
    return {recording.id: recording for recording in load_job(root / source, settings).recordings}


def as_workbook(**sheets):
    """This function returns the bytes of an Excel workbook that has each sheet's rows."""
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(file)
    return file.getvalue()
