roadweave_library(PUBLIC drive_frames PRIVATE common_image_simd drive OpenCV::imgproc)
