roadweave_library(PUBLIC GTest::gmock)
