"""The first-order method: restarted Halpern primal-dual hybrid gradient."""
