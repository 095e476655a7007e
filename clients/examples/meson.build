# Each is one file, and so keeps this folder's lint settings.
alone = ['unity=off']
foreach name : ['alert', 'hello', 'kiosk', 'statusbar']
  executable(name, name + '.cpp', dependencies: libeved_dep, override_options: alone)
endforeach
executable('hello-c', 'hello.c', dependencies: libeved_dep, override_options: alone)
executable('languages', 'languages.cpp', dependencies: libeved_media_dep, override_options: alone)
