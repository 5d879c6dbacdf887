"""What is known of each stock besides its series: names, kinds, areas and priors."""
