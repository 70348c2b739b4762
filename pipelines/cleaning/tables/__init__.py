"""From tables of times between failures, start-stop rows and cumulative ages to intervals."""
