"""What every port of the exchange shares: the SesM server, line faults and findings."""
