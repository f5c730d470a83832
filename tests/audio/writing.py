"""This module writes videos, streams with faulty time stamps, and channels that differ."""

from fractions import Fraction

import av
import numpy as np

from melodask.audio.decoding import SAMPLE_RATE

_LAYOUTS = {1: "mono", 2: "stereo"}
_PICTURES_A_SECOND = 25


def write_stream(
    path,
    samples,
    codec,
    rate_hz=48_000,
    *,
    muxer=None,
    video=None,
    video_seconds=None,
    restamp=lambda seconds: seconds,
    start_seconds=0,
    second_track=None,
):
    """This function writes samples at 44.1 kHz, which have a row for each channel.

    `restamp` gives each audio packet's time from its true one, or None to lose the packet.
    `video` names the codec of a blank picture. Every time stamp is `start_seconds` later.
    """
    tracks = [np.atleast_2d(track) for track in (samples, second_track) if track is not None]
    with av.open(str(path), "w", format=muxer) as container:
        picture = video and container.add_stream(video, _PICTURES_A_SECOND, width=64, height=48)
        streams = [
            container.add_stream(
                codec, rate_hz, {"strict": "experimental"}, layout=_LAYOUTS[len(track)]
            )
            for track in tracks
        ]
        for stream, track in zip(streams, tracks, strict=True):
            stream.codec_context.bit_rate = 64_000 * len(track)
        container.start_encoding()
        timed = []
        for stream, track in zip(streams, tracks, strict=True):
            timed += [(restamp(_time_of(packet)), packet) for packet in _encode(stream, track)]
        if picture:
            seconds = video_seconds or tracks[0].shape[1] / SAMPLE_RATE
            timed += [(_time_of(packet), packet) for packet in _encode_blank(picture, seconds)]
        kept = [pair for pair in timed if pair[0] is not None]
        for seconds, packet in sorted(kept, key=lambda pair: pair[0]):
            shift = round((seconds + start_seconds) / packet.time_base) - packet.dts
            packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
            container.mux(packet)
    return path


def losing(*spans):
    """This function returns a `restamp` that loses the packets that start in some spans of time."""
    return lambda seconds: None if any(low <= seconds < high for low, high in spans) else seconds


def _time_of(packet):
    return float(packet.dts * packet.time_base)


def _encode(stream, channels):
    packets = []
    for start in range(0, channels.shape[1], 1764):
        rows = np.ascontiguousarray(channels[:, start : start + 1764].T, np.float32).reshape(1, -1)
        frame = av.AudioFrame.from_ndarray(rows, format="flt", layout=_LAYOUTS[len(channels)])
        frame.sample_rate, frame.pts, frame.time_base = SAMPLE_RATE, start, Fraction(1, SAMPLE_RATE)
        packets += stream.encode(frame)
    return [packet for packet in packets + stream.encode(None) if packet.dts is not None]


def _encode_blank(stream, seconds):
    frame = av.VideoFrame.from_ndarray(np.zeros((72, 64), np.uint8), format="yuv420p")
    packets = []
    for index in range(round(seconds * _PICTURES_A_SECOND)):
        frame.pts, frame.time_base = index, Fraction(1, _PICTURES_A_SECOND)
        packets += stream.encode(frame)
    return packets + stream.encode(None)
