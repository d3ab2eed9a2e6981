"""What `make bench` runs. Each comparison first checks that the results agree."""
