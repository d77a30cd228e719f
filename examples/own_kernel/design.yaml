# How often should the oven leave? Each point runs until its cost is known to 1%.
name: timetable
kernel: model.py:timetable
factors:
  interval: [2, 3, 4, 5]
precision: {metric: cost, relative: 0.01}
