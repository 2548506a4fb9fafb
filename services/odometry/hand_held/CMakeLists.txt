roadweave_library(PUBLIC common_camera common_image
                  PRIVATE Ceres::ceres common_drive OpenCV::calib3d OpenCV::imgproc OpenCV::video)
