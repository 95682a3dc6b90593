"""Running the study, and the sliders on its answer."""
