subdir('libeved')
subdir('run')
subdir('evectl')
subdir('examples')
