"""Looking for other explanations of the clustering that a fit takes for excitation."""
