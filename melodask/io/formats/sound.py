"""This module recognises audio and video files. The package `melodask.audio` decodes them."""

from __future__ import annotations

import re

from melodask.io.formats.file_format import Content, Ending, FileFormat

# Only these count inside a name too, as in todi.wav.pitch: "Sri.Ra.mp3" must keep its "Ra".
_COMMON = "wav wave w64 flac aif aiff aifc caf mp3 ogg oga opus m4a mp4 aac webm mka wma"
_RARE = (
    "bwf rf64 au snd wv ape tta tak shn dsf dff sph voc mp2 mp1 mpa mpga spx m4b m4r adts weba "
    "amr awb 3ga ac3 eac3 ec3 dts ra mpc oma qcp"
)
_VIDEO = (
    "m4v mov qt 3gp 3gpp 3g2 mkv ts mts m2ts m2t mpg mpeg mpe vob avi divx wmv asf wtv "
    "flv f4v f4a ogv ogm rm rmvb mxf dv nut"
)
_SIGNATURES = (
    rb"RIFF|RIFX|RF64|BW64|riff|FORM|caff|\.snd|NIST_1A\n|Creative Voice File",
    rb"fLaC|wvpk|MAC |TTA1|tBaK|ajkg|DSD |FRM8",
    rb"OggS|ID3|#!AMR|MPCK|MP\+|ea3\x03|\.ra\xfd",
    rb"\xff[\xe2-\xfd]|\x0b\x77|\x7f\xfe\x80\x01",  # a frame of MPEG audio, AC-3 or DTS
    rb"....ftyp|\x00...(moov|mdat|wide|free|skip)",  # MP4, and QuickTime from before it
    rb"\x1aE\xdf\xa3|FLV\x01|\.RMF|nut/multimedia",
    rb"\x30\x26\xb2\x75|\xb7\xd8\x00\x20|\x06\x0e\x2b\x34",  # ASF, WTV and MXF
    rb"\x00\x00\x01\xba|\x1f\x07\x00[\x3f\xbf]",  # an MPEG program stream, and DV
)
_SIGNATURE = re.compile(b"|".join(_SIGNATURES), re.DOTALL)
# Each packet of a transport stream starts with a G. A camcorder puts four bytes before it.
_TRANSPORT_STREAM = re.compile(rb"(G.{187}){4}G|(.{4}G.{187}){5}", re.DOTALL)
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]")


def _is_audio(content: Content) -> bool:
    """This function knows audio by its first bytes, unless they are the first word of a text."""
    has_control_byte = bool(_CONTROL_BYTE.search(content.data))
    if _TRANSPORT_STREAM.match(content.data):  # text in UTF-16 has zeros too
        return has_control_byte
    return bool(_SIGNATURE.match(content.data)) and (has_control_byte or b"\0" in content.data)


AUDIO = FileFormat(
    endings=(
        *(Ending(suffix, "audio") for suffix in _COMMON.split()),
        *(Ending(suffix, "audio", may_follow_role=False) for suffix in f"{_RARE} {_VIDEO}".split()),
    ),
    recognises=_is_audio,
    role="audio",
    is_binary=True,
)
