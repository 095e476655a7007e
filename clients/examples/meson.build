foreach name : ['alert', 'hello', 'kiosk', 'statusbar']
  executable(name, name + '.cpp', dependencies: libeved_dep)
endforeach
executable('hello-c', 'hello.c', dependencies: libeved_dep)
executable('languages', 'languages.cpp', dependencies: libeved_media_dep)
