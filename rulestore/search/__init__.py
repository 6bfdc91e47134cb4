"""Looking for situations: steering the answers until some part of the rules runs, and matters to a result."""
