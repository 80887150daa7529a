# @package _global_
defaults:
  - override /dataset: fixed_curve
  - override /method: [candidate]

name: update_step
title: The three candidates of one update
study: breakfit_experiments.studies.update_step.present
vary: [methods.candidate.move]
# The paper's figure is a sketch. These points are ours: the two segments beside one breakpoint.
dataset:
  n: 16
  sigma: 0.4
  knots: [1, 9.5, 16]
  heights: [1, 8, 3]
methods:
  candidate:
    place: 8.5
    move: [left, stay, right]
