"""Python that makes a process behave as on a file system whose locks are local to each node."""

LOCAL_LOCKS = "import fcntl; fcntl.flock = lambda *_: None\n"
OTHER_NODE = LOCAL_LOCKS + "import socket; socket.gethostname = lambda: 'node2'\n"
