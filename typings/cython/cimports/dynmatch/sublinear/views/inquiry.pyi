LEFT_OUT: int
