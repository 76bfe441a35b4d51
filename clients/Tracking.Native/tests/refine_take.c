/* Refines a take through the C library twice: by opening it, and by pushing its frames from arrays. It prints each
 * frame's keypoints, misuses every function, and exits with 1 if any answer is wrong.
 * Usage: refine_take TAKE MESH <FRAMES
 * A line of FRAMES has a time, a right hand's 63 coordinates and 21 confidences, and the pose of the object "ball". */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tracking.h"

#define CHECK(condition)                                                                            \
  do {                                                                                              \
    if (!(condition)) {                                                                             \
      fprintf(stderr, "line %d: %s; last error: %s\n", __LINE__, #condition, tracking_last_error()); \
      exit(1);                                                                                      \
    }                                                                                               \
  } while (0)
#define OK(call) CHECK((call) == TRACKING_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(tracking_last_error(), (words)))

enum { MAX_FRAMES = 256 };

static struct {
  double time;
  tracking_hand hand;
  float confidence[TRACKING_KEYPOINTS];
  tracking_pose ball;
  float refined[TRACKING_KEYPOINTS][3];
} frames[MAX_FRAMES];
static int count;
static tracking_mesh ball;

static void read_numbers(float *numbers, int length) {
  for (int i = 0; i < length; i++) CHECK(scanf("%f", &numbers[i]) == 1);
}

static void read_frames(void) {
  for (; count < MAX_FRAMES && scanf("%lf", &frames[count].time) == 1; count++) {
    frames[count].ball.id = "ball";
    for (int k = 0; k < TRACKING_KEYPOINTS; k++) read_numbers(frames[count].hand.keypoints[k], 3);
    read_numbers(frames[count].confidence, TRACKING_KEYPOINTS);
    frames[count].hand.confidence = frames[count].confidence;
    read_numbers(frames[count].ball.position, 3);
    read_numbers(frames[count].ball.rotation, 4);
  }
}

/* Each keypoint is its parent's, plus its offset in the skeleton turned by its parent's rotation. */
static void check_pose(const tracking_refined_hand *hand) {
  CHECK(hand->rotations && hand->skeleton && hand->angles && fabsf(hand->angles[TRACKING_ANGLES - 1]) < 2);
  for (int k = 1; k < TRACKING_KEYPOINTS; k++) {
    const int parent = k % 4 == 1 ? 0 : k - 1;
    const float *q = hand->rotations[parent], *v = hand->skeleton[k];
    const float along = q[0] * v[0] + q[1] * v[1] + q[2] * v[2];
    for (int a = 0; a < 3; a++) {
      const int b = (a + 1) % 3, c = (a + 2) % 3;
      const float turned = (2 * q[3] * q[3] - 1) * v[a] + 2 * along * q[a] + 2 * q[3] * (q[b] * v[c] - q[c] * v[b]);
      CHECK(fabsf(hand->keypoints[parent][a] + turned - hand->keypoints[k][a]) < 1e-5f);
    }
  }
}

/* The options as the first header had them. The sanitiser cannot see into the library, so what follows them is wrong
 * instead of missing. */
static void create_with_the_first_options(void) {
  tracking_options options = TRACKING_DEFAULT_OPTIONS;
  tracking_refiner refiner;
  options.predict = options.object_accuracy = 9;
  FAILS(tracking_create(&options, &refiner), TRACKING_BAD_INPUT, "predict");
  options.size = offsetof(tracking_options, predict);
  OK(tracking_create(&options, &refiner));
  OK(tracking_destroy(refiner));
}

static void refine_take(const char *path) {
  tracking_options options = TRACKING_DEFAULT_OPTIONS;
  options.look_ahead = TRACKING_OFFLINE;
  tracking_refiner refiner;
  OK(tracking_open_take(path, &options, &refiner));
  FAILS(tracking_push(refiner, 0, NULL, 0, NULL, 0), TRACKING_BAD_STATE, "from a take");

  const tracking_frame *frame;
  int grasps = 0;
  for (int i = 0; i < count; i++) {
    OK(tracking_read(refiner, &frame));
    CHECK(frame && frame->index == i && frame->hands[TRACKING_RIGHT] && !frame->hands[TRACKING_LEFT]);
    CHECK(!frame->hands[TRACKING_RIGHT]->vertices && !frame->hands[TRACKING_RIGHT]->predicted);
    check_pose(frame->hands[TRACKING_RIGHT]);
    CHECK(frame->hands[TRACKING_RIGHT]->uncertainty[20] > 0 && frame->hands[TRACKING_RIGHT]->uncertainty[20] < 0.1f);
    for (const tracking_event *event = frame->events; event != frame->events + frame->event_count; event++) {
      grasps += event->kind == TRACKING_GRASP && event->side == TRACKING_RIGHT && !strcmp(event->id, "ball");
    }
    memcpy(frames[i].refined, frame->hands[TRACKING_RIGHT]->keypoints, sizeof frames[i].refined);
    for (int k = 0; k < TRACKING_KEYPOINTS; k++) {
      printf("%.6f %.6f %.6f\n", frames[i].refined[k][0], frames[i].refined[k][1], frames[i].refined[k][2]);
    }
  }
  OK(tracking_read(refiner, &frame));
  CHECK(!frame && grasps == 1);
  OK(tracking_destroy(refiner));
}

/* None of these may change the refiner, which the caller's comparison then shows. */
static void push_bad_frames(tracking_refiner refiner, double time) {
  tracking_hand hand = frames[0].hand;
  tracking_pose pose = frames[0].ball;
  FAILS(tracking_push(refiner, frames[0].time, &hand, 1, NULL, 0), TRACKING_OUT_OF_ORDER, "t: ");
  FAILS(tracking_push(refiner, NAN, &hand, 1, NULL, 0), TRACKING_BAD_INPUT, "t: not a finite");
  FAILS(tracking_push(refiner, time, &hand, (size_t)-1, NULL, 0), TRACKING_BAD_INPUT, "hands: ");
  FAILS(tracking_push(refiner, time, NULL, 1, NULL, 0), TRACKING_BAD_INPUT, "hands: NULL");
  FAILS(tracking_push(refiner, time, NULL, 0, &pose, 33), TRACKING_BAD_INPUT, "the limit is 32");
  pose.id = NULL;
  FAILS(tracking_push(refiner, time, NULL, 0, &pose, 1), TRACKING_BAD_INPUT, "objects[0].id: NULL");
  pose.id = "\xff";
  FAILS(tracking_push(refiner, time, NULL, 0, &pose, 1), TRACKING_BAD_INPUT, "not UTF-8");
  hand.side = 7;
  FAILS(tracking_push(refiner, time, &hand, 1, NULL, 0), TRACKING_BAD_INPUT, "hands[0].side");
  FAILS(tracking_read(refiner, NULL), TRACKING_BAD_INPUT, "frame: NULL");
}

static void *push_frames(void *unused) {
  tracking_options options = TRACKING_DEFAULT_OPTIONS;
  options.look_ahead = TRACKING_OFFLINE;
  options.surface = 1;
  options.omit = TRACKING_OMIT_ANGLES | TRACKING_OMIT_SKELETON;
  tracking_refiner refiner;
  CHECK(!*tracking_last_error());
  OK(tracking_create(&options, &refiner));
  OK(tracking_add_object(refiner, "ball", ball));
  for (int i = 0; i < count; i++) {
    if (i == 3) push_bad_frames(refiner, frames[i].time);
    OK(tracking_push(refiner, frames[i].time, &frames[i].hand, 1, &frames[i].ball, 1));
  }
  OK(tracking_flush(refiner));

  int touching = 0;
  for (int i = 0; i < count; i++) {
    const tracking_frame *frame;
    OK(tracking_read(refiner, &frame));
    CHECK(frame && frame->time == frames[i].time && frame->object_count == 1 && !strcmp(frame->objects[0].id, "ball"));
    const tracking_refined_hand *hand = frame->hands[TRACKING_RIGHT];
    CHECK(!memcmp(hand->keypoints, frames[i].refined, sizeof hand->keypoints));
    CHECK(hand->rotations && !hand->angles && !hand->skeleton && !frame->objects_inferred[0]);

    /* Euler's formula, for a closed mesh with no handle. */
    CHECK(hand->vertex_count > 0 && hand->face_count == 2 * hand->vertex_count - 4);
    CHECK(fabsf(hand->vertices[hand->faces[hand->face_count - 1][2]][0] - hand->keypoints[0][0]) < 0.25f);
    touching += hand->contact_count == 1 && !strcmp(hand->contacts[0].id, "ball") && hand->contacts[0].parts;
  }
  CHECK(touching > count / 2);

  /* With a frame still lent out, which the leak checker sees if it is not freed. */
  OK(tracking_destroy(refiner));
  return unused;
}

static void misuse(void) {
  tracking_refiner refiner, gone;
  tracking_mesh mesh = 1;
  const tracking_frame *frame;
  OK(tracking_create(NULL, &gone));
  OK(tracking_destroy(gone));
  OK(tracking_create(NULL, &refiner));
  const tracking_refiner wrong[] = {gone, ball, 1, (tracking_refiner)-1};
  for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
    FAILS(tracking_add_object(wrong[i], "ball", ball), TRACKING_BAD_HANDLE, "refiner");
    FAILS(tracking_push(wrong[i], 0, NULL, 0, NULL, 0), TRACKING_BAD_HANDLE, "refiner");
    FAILS(tracking_flush(wrong[i]), TRACKING_BAD_HANDLE, "refiner");
    FAILS(tracking_read(wrong[i], &frame), TRACKING_BAD_HANDLE, "refiner");
    FAILS(tracking_destroy(wrong[i]), TRACKING_BAD_HANDLE, "refiner");
  }
  FAILS(tracking_add_object(refiner, "ball", refiner), TRACKING_BAD_HANDLE, "mesh");
  FAILS(tracking_mesh_destroy(refiner), TRACKING_BAD_HANDLE, "mesh");
  OK(tracking_destroy(refiner));
  OK(tracking_destroy(0));

  const float vertices[] = {0, 0, 0, 0.1f, 0, 0, 0, 0.1f, 0};
  const int32_t face[] = {0, 1, 2};
  FAILS(tracking_mesh_create(vertices, 2, face, 1, &mesh), TRACKING_BAD_INPUT, "not one of the 2 vertices");
  CHECK(mesh == 0);
  FAILS(tracking_mesh_create(vertices, 3, face, (size_t)1 << 31, &mesh), TRACKING_BAD_INPUT, "faces: ");
  FAILS(tracking_mesh_create(vertices, 3, face, 1, NULL), TRACKING_BAD_INPUT, "mesh: NULL");
  OK(tracking_mesh_create(vertices, 3, face, 1, &mesh));
  OK(tracking_mesh_destroy(mesh));
  FAILS(tracking_mesh_read("absent.obj", &mesh), TRACKING_BAD_INPUT, "absent.obj");
  FAILS(tracking_open_take("absent", NULL, &refiner), TRACKING_BAD_INPUT, "no such folder");

  tracking_options options = {0};
  FAILS(tracking_create(&options, &refiner), TRACKING_BAD_INPUT, "TRACKING_DEFAULT_OPTIONS");
  options = (tracking_options)TRACKING_DEFAULT_OPTIONS;
  options.skin = 9;
  FAILS(tracking_create(&options, &refiner), TRACKING_BAD_INPUT, "skin");
}

int main(int argc, char **argv) {
  CHECK(argc == 3);
  read_frames();
  CHECK(count > 3);
  refine_take(argv[1]);

  OK(tracking_mesh_read(argv[2], &ball));
  pthread_t threads[2];
  for (int i = 0; i < 2; i++) CHECK(!pthread_create(&threads[i], NULL, push_frames, NULL));
  for (int i = 0; i < 2; i++) CHECK(!pthread_join(threads[i], NULL));
  misuse();
  create_with_the_first_options();
  OK(tracking_mesh_destroy(ball));
  return 0;
}
