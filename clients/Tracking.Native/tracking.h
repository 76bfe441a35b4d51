/* Tracking's engine as a C library. It needs no .NET installed. docs/native.md has an example.
 *
 * Units are seconds and metres, on right-handed axes in any orientation. Text is UTF-8 and ends in a zero byte.
 * Keypoints are in MediaPipe order: the wrist; the thumb's CMC, MCP, IP and tip; then the MCP, PIP, DIP and tip of the
 * index, middle, ring and little finger.
 *
 * Every input is copied. Any thread may call; calls on one refiner run one at a time. A later release keeps every
 * declaration here, and may add fields to the end of tracking_options, tracking_frame and tracking_refined_hand. */
#ifndef TRACKING_H
#define TRACKING_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Handles are never 0, and are never used again after they are destroyed. */
typedef uint64_t tracking_refiner;
typedef uint64_t tracking_mesh;

/* After any status but TRACKING_OK, tracking_last_error() says why. */
typedef int32_t tracking_status;
enum {
  TRACKING_OK = 0,
  TRACKING_BAD_INPUT = 1,    /* An argument or a file is at fault. A refiner is unchanged, and takes the next frame. */
  TRACKING_OUT_OF_ORDER = 2, /* The same, for a frame whose time is not after the last one's. */
  TRACKING_BAD_HANDLE = 3,   /* The handle was destroyed, is of the other kind, or was never made. */
  TRACKING_BAD_STATE = 4,    /* The call does not suit the refiner's state, as when 4,096 frames are unread. */
  TRACKING_FAILED = 5        /* A fault in the library, or no memory. Destroy the refiner. */
};

enum { TRACKING_KEYPOINTS = 21, TRACKING_ANGLES = 21, TRACKING_OFFLINE = -1, TRACKING_ESTIMATED = -1 };
enum { TRACKING_RIGHT = 0, TRACKING_LEFT = 1 };
enum { TRACKING_SKIN_AUTOMATIC = 0, TRACKING_SKIN_HALO = 1, TRACKING_SKIN_PHRIT = 2 };
enum { TRACKING_TOCH = 1, TRACKING_TRAVELNET = 2 };
enum {
  TRACKING_OMIT_ROTATIONS = 1, TRACKING_OMIT_ANGLES = 2, TRACKING_OMIT_SKELETON = 4, TRACKING_OMIT_UNCERTAINTY = 8
};
enum { TRACKING_GRASP = 0, TRACKING_RELEASE = 1 };
enum {
  TRACKING_THUMB = 1, TRACKING_INDEX = 2, TRACKING_MIDDLE = 4, TRACKING_RING = 8, TRACKING_LITTLE = 16,
  TRACKING_PALM = 32
};

/* Start from TRACKING_DEFAULT_OPTIONS. */
typedef struct {
  uint32_t size;       /* sizeof(tracking_options), by which a later release knows the fields that you have. */
  int32_t look_ahead;  /* How many later frames a frame waits for, from 0 to 240, or TRACKING_OFFLINE. */
  int32_t surface;     /* Not 0 to get each hand's skin. It is kept out of objects either way. */
  int32_t skin;        /* Automatic is HALO, unless there is a profile or a finer resolution. */
  int32_t resolution;  /* Of the PHRIT skin: 1 for 2,000 vertices, or 2 for 7,994. */
  uint32_t without;    /* The priors to turn off: TRACKING_TOCH, TRACKING_TRAVELNET, or both with |. */
  const char *profile; /* The path of a file from `tracking personalize`, or NULL. */
  const char *models;  /* The path of a folder from `tracking train`, or NULL. */

  double predict;          /* The seconds after its frame for which a hand is predicted, up to 0.1, or 0 for none. */
  int32_t force_clearance; /* Not 0 to resolve penetration however far that takes a hand from its keypoints. */
  float object_accuracy;   /* How far objects may be off for a second or more, from 0 to 0.5, or TRACKING_ESTIMATED. */
  uint64_t omit;           /* The fields of hands to leave NULL: TRACKING_OMIT_ROTATIONS and so on, with |. */
} tracking_options;

#define TRACKING_DEFAULT_OPTIONS \
  {sizeof(tracking_options), 4, 0, TRACKING_SKIN_AUTOMATIC, 1, 0, NULL, NULL, 0, 0, TRACKING_ESTIMATED, 0}

/* A hand as a tracker reports it. */
typedef struct {
  int32_t side;
  float keypoints[TRACKING_KEYPOINTS][3]; /* NaN where the tracker has none. */
  const float *confidence;                /* 21 values from 0 to 1, or NULL. 0 is the same as missing. */
} tracking_hand;

/* Where a rigid object is: the rotation and then the translation from its mesh's frame to the world. */
typedef struct {
  const char *id;
  float position[3];
  float rotation[4]; /* A unit quaternion x, y, z, w. */
} tracking_pose;

/* An object that the skin is on, or within 2 mm of. */
typedef struct {
  const char *id;
  uint32_t parts; /* TRACKING_THUMB and so on, with |. */
} tracking_contact;

/* A hand takes or lets go of an object. */
typedef struct {
  int32_t kind; /* TRACKING_GRASP or TRACKING_RELEASE. */
  int32_t side;
  const char *id;
} tracking_event;

typedef struct {
  float keypoints[TRACKING_KEYPOINTS][3];
  uint32_t inferred; /* Bit k is set where keypoint k was missing from the input, or was an outlier. */
  float penetration; /* How deep the skin still is in any object or in the other hand. */
  const tracking_contact *contacts;
  size_t contact_count;
  const float (*vertices)[3]; /* The skin in world space, if the options asked for it. */
  size_t vertex_count;
  const int32_t (*faces)[3]; /* Counter-clockwise from outside, and the same in each frame of this hand. */
  size_t face_count;

  /* Each of these has 21 items, or is NULL if the options left it out. docs/pose.md defines the first three. */
  const float (*rotations)[4]; /* x, y, z, w from each joint to the world: -Z along the bone, +Y out of the back. */
  const float *angles;         /* Radians: five for the thumb, and then four for each finger. */
  const float (*skeleton)[3];  /* Each joint's offset in its parent joint's frame. */
  const float *uncertainty;    /* Each keypoint's expected distance from the truth. */
  const float (*predicted)[3]; /* The keypoints `predict` seconds later. */
} tracking_refined_hand;

typedef struct {
  int64_t index; /* Counts the frames from 0, with no gaps. */
  double time;
  const tracking_refined_hand *hands[2]; /* By side. NULL where that hand is absent. */
  const tracking_pose *objects;
  size_t object_count;
  const uint8_t *objects_inferred; /* For each object, not 0 if its pose was missing or was overruled. */
  const tracking_event *events;
  size_t event_count;
} tracking_frame;

/* Why this thread's last failed call failed, naming the field at fault. It is valid until the next one fails. */
const char *tracking_last_error(void);

/* Prepares a mesh, which any number of refiners may share. It may be open or wound either way. It has at most
 * 2,000,000 vertices and 500,000 faces, and is 1 mm to 5 m across. Both arrays have three numbers for each item. */
tracking_status tracking_mesh_create(
    const float *vertices, size_t vertex_count, const int32_t *faces, size_t face_count, tracking_mesh *mesh);

/* The same from an OBJ, PLY, STL or glTF file. */
tracking_status tracking_mesh_read(const char *path, tracking_mesh *mesh);

/* Refiners that were given the mesh keep it. Destroying 0 does nothing. */
tracking_status tracking_mesh_destroy(tracking_mesh mesh);

/* Starts a stream. The options may be NULL, for the defaults. */
tracking_status tracking_create(const tracking_options *options, tracking_refiner *refiner);

/* Makes a refiner that takes its meshes, cameras and frames from a take's folder. Read from it until the frame is
 * NULL, which is the take's end. A fault in the take is reported by this call or by a read. */
tracking_status tracking_open_take(const char *path, const tracking_options *options, tracking_refiner *refiner);

/* Gives the object with this id its mesh, at any time. Hands are kept out only of objects that have one. */
tracking_status tracking_add_object(tracking_refiner refiner, const char *id, tracking_mesh mesh);

/* Adds a frame with at most 2 hands and 32 objects, and refines the earlier frames whose look-ahead it completes. */
tracking_status tracking_push(
    tracking_refiner refiner, double time, const tracking_hand *hands, size_t hand_count, const tracking_pose *objects,
    size_t object_count);

/* Makes every held frame ready, with no more look-ahead. The stream may go on. */
tracking_status tracking_flush(tracking_refiner refiner);

/* Takes the oldest frame that is ready, or gives NULL if none is. There is one for each input frame, in order. The
 * frame, and all that it points to, is valid until this refiner is read again or destroyed. */
tracking_status tracking_read(tracking_refiner refiner, const tracking_frame **frame);

/* Destroying 0 does nothing. */
tracking_status tracking_destroy(tracking_refiner refiner);

#ifdef __cplusplus
}
#endif

#endif
