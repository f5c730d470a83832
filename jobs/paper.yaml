# This job follows Gulati and others (2014). Every setting but the extractor is at its default.
# Copy this file, point `source` at your manifest or folder, and keep only the lines that you change.
#
#     melodask run jobs/paper.yaml

source: ../music/manifest.csv # paths are relative to this file
out: ../runs/paper

tradition: carnatic

input: # only for pitch files that do not say
  hop: null # seconds between frames
  unit: null # hz, midi, or cents above the tonic

pitch:
  extractor: melodia # the paper's; the default, network, follows a concert better

tonic:
  correct_octave: false # only warn of a given tonic that looks an octave off

tani:
  remove: true # percussion solos
  by_tradition: true # but not in a recording that the manifest calls Hindustani
  model: null # the built-in one
  shortest_seconds: 10

contour:
  rate_hz: 45
  min_pitch_hz: 60 # at or below this is silence
  hold_seconds: null # held svaras keep their length

candidates:
  window_seconds: 2
  max_pause_seconds: 0.5
  drop_flat: true # keep a window only if...
  moving_share: 0.8 # ...more than this share of its samples...
  movement_seconds: 0.2 # ...have, over this stretch around them,...
  movement_cents: 45 # ...at least this standard deviation

distance:
  band: 0.1 # of the window: 9 samples
  scalings: [0.9, 0.95, 1, 1.05, 1.1]
  pairings: null # here [[1, 1], [1, 1.05], [1, 1.1], [0.95, 1.1], [0.9, 1.1]], in both orders
  overlap: 1 # windows overlap if they start less than one window apart

seeds:
  pairs: 25 # from each recording
  max_distance: null

search:
  matches: 200 # for each seed
  other_recordings_only: false
  seeds_per_shard: null # these two change no result
  candidates_per_shard: null

refine:
  measure: windows # or similarity
  cost: absolute # or squared, tolerant, steep; all four are always stored
  steps: [[1, 2], [1, 1], [2, 1]]
  tolerance_cents: 25
  steep_above_cents: 100
  steep_shift_cents: 99.555
  steep_exponent: 1.5
  steep_offset: 74.70
