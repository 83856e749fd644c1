"""Statistics over all the periods of a campaign."""
