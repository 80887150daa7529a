# The test signals of Baranowski, Chen and Fryzlewicz (2019).
_target_: breakfit_experiments.datasets.published_signals.load
signal: teeth # or teeth_wider, teeth_t5, blocks, wave1, wave2, mix, vol
