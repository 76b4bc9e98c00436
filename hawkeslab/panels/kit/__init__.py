"""The parts behind `Panel`: painting, the browser's side of the picture, layout and the still."""
