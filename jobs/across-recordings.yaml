# Which well-repeated phrases of one recording turn up in the others?

source: ../music/manifest.csv
out: ../runs/across-recordings

seeds:
  # A short recording gives pairs until nothing is left, and its last ones are noise.
  # The limit is a raw distance: window samples x (RMS cents)², here 90 x 60².
  max_distance: 324000

search:
  other_recordings_only: true
  matches: 50 # fewer matches mean tighter limits, and so a faster search
