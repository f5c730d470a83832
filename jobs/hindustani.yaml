# This job mines Hindustani music, and ranks matches by the measure of Gulati and others (2015).

source: ../music/manifest.csv
out: ../runs/hindustani

tradition: hindustani # cuts long held svaras short, and changes the window to suit

refine:
  measure: similarity

similarity:
  normalisation: tonic
  hold_seconds: 0.5
