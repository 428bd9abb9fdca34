def invert_draws(*a):
    raise NotImplementedError
