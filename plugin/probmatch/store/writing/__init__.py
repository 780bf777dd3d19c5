"""What every writer uses: leases, blocks of the index, and the sweep. Also saved answers."""
