subdir('libeved')
subdir('evectl')
subdir('examples')
