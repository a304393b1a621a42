# colcon stops at the package.xml in this folder, so it has to be told about the messages in src/.
build:
  base-paths: [., src]
list:
  base-paths: [., src]
test:
  base-paths: [., src]
