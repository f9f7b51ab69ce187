"""What a study's sums show whether or not the table fits: the effects of the years, and of the mix of business."""
