add_test(NAME Tools.Layers COMMAND /usr/bin/python3 -B -m unittest tests/tools/layers_test.py
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
