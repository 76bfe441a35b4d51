namespace Tracking.Engine.Settings;

/// <summary>
/// Every constant of the solver that was tuned on data, in metres, radians and seconds. docs/refinement.md says on
/// which data. Deviations of terms that act all the time are those for one frame at 30 Hz.
/// </summary>
internal sealed record Tuning
{
    public static Tuning Default { get; } = new();

    // What the noise of a tracker is taken to be.

    /// <summary>Metres between a real hand's keypoints and the best pose of its learned skeleton.</summary>
    public float ModelError { get; init; } = 0.0009f;

    /// <summary>Metres. The third difference of real motion at rest, which is not counted as noise.</summary>
    public float MotionRoughness { get; init; } = 0.0003f;

    /// <summary>The share of its step that moving adds to that, from jitter in shutter times.</summary>
    public float MotionRoughnessPerStep { get; init; } = 0.045f;

    /// <summary>The share that it adds at low frame rates, over the square of the interval: 1/s².</summary>
    public float MotionRoughnessRate { get; init; } = 20f;

    /// <summary>The time over which the fit's residuals are averaged, as a floor under the keypoints' noise.</summary>
    public float MisfitSeconds { get; init; } = 1.5f;

    /// <summary>Metres. The most that one frame adds to that average.</summary>
    public float MaxMisfit { get; init; } = 0.012f;

    /// <summary>The correlation time of drift.</summary>
    public float DriftSeconds { get; init; } = 0.8f;

    /// <summary>Metres. Roughness that would take more drift than this is put down to white noise.</summary>
    public float MaxDrift { get; init; } = 0.016f;

    /// <summary>The share of a hand's plausible roughness that is put down to drift.</summary>
    public float DriftShare { get; init; } = 0.65f;

    /// <summary>Metres. The least drift of a hand.</summary>
    public float MinHandDrift { get; init; } = 0.0003f;

    /// <summary>A hand's drift for each metre of its keypoints' slow noise.</summary>
    public float SlowNoiseDrift { get; init; } = 0.45f;

    /// <summary>
    /// Noise on one axis is depth noise as far as its variance exceeds this many times that on the next.
    /// </summary>
    public float DepthRatio { get; init; } = 3.2f;

    /// <summary>A hand's drift in depth for each metre of such noise.</summary>
    public float DepthNoiseDrift { get; init; } = 1f;

    /// <summary>The correlation time of that drift.</summary>
    public float DepthDriftSeconds { get; init; } = 0.3f;

    /// <summary>The greatest slow error of a hand's size, as a share of it.</summary>
    public float MaxSizeError { get; init; } = 0.03f;

    /// <summary>The longest correlation time of that error.</summary>
    public float SizeSeconds { get; init; } = 0.4f;

    /// <summary>Metres. The least drift of an object, by which a deep conflict with a hand can move it.</summary>
    public float MinObjectDrift { get; init; } = 0.0003f;

    /// <summary>The variance of an object's drift for each unit of that of its white noise.</summary>
    public float ObjectSlowShare { get; init; } = 0.1f;

    /// <summary>The correlation time of that drift.</summary>
    public float ObjectSlowSeconds { get; init; } = 0.4f;

    // How keypoints are weighed.

    /// <summary>In standard deviations.</summary>
    public float KeypointLossScale { get; init; } = 2.2f;

    /// <summary>Metres. The loss scale of a new frame, which halves with each iteration.</summary>
    public float InitialLossScale { get; init; } = 0.03f;

    /// <summary>How many frames at 30 Hz share a slow error, as far as the pose is concerned.</summary>
    public float SlowNoiseFactor { get; init; } = 2f;

    /// <summary>The weight of a rig's rays against that of their triangulation.</summary>
    public float RayWeight { get; init; } = 1.2f;

    /// <summary>How far before and after a frame a sensor's view of a digit is judged.</summary>
    public float TrustSeconds { get; init; } = 0.2f;

    /// <summary>The mean squared residual, in deviations, above which that view loses weight.</summary>
    public float TrustThreshold { get; init; } = 1.7f;

    /// <summary>Seconds. The time constant with which a new frame's starting pose follows its keypoints.</summary>
    public float StartLag { get; init; } = 0.05f;

    // Motion. Accelerations are those at rest, which activity widens. Seconds are those in which a velocity decays.

    /// <summary>In m/s².</summary>
    public float WristAcceleration { get; init; } = 2.5f;

    public float WristSeconds { get; init; } = 0.5f;

    /// <summary>In rad/s².</summary>
    public float WristAngularAcceleration { get; init; } = 20f;

    public float WristTurnSeconds { get; init; } = 0.3f;

    /// <summary>In m/s².</summary>
    public float ObjectAcceleration { get; init; } = 1f;

    public float ObjectSeconds { get; init; } = 0.5f;

    /// <summary>In rad/s².</summary>
    public float ObjectAngularAcceleration { get; init; } = 12f;

    public float ObjectTurnSeconds { get; init; } = 0.15f;

    /// <summary>In standard deviations, for wrists and objects.</summary>
    public float MotionLossScale { get; init; } = 2f;

    /// <summary>In rad/s², of a finger's flexion.</summary>
    public float JointAcceleration { get; init; } = 36f;

    public float JointSeconds { get; init; } = 0.15f;

    /// <summary>That of a finger's abduction, as a share of it.</summary>
    public float AbductionShare { get; init; } = 0.6f;

    /// <summary>That of the thumb's joints, as a share of it.</summary>
    public float ThumbShare { get; init; } = 0.7f;

    /// <summary>In rad/s², of a joint against the same joint of the next finger.</summary>
    public float NeighbourAcceleration { get; init; } = 36f;

    /// <summary>In rad/s², of a DIP joint against what its PIP joint's tendon gives it.</summary>
    public float TendonAcceleration { get; init; } = 18f;

    /// <summary>In standard deviations.</summary>
    public float JointLossScale { get; init; } = 2f;

    /// <summary>How far before and after a frame its activity is measured.</summary>
    public float ActivitySeconds { get; init; } = 0.15f;

    /// <summary>
    /// The share of the nearby mean squared acceleration that is added to a wrist's or an object's variance.
    /// </summary>
    public float RigidActivity { get; init; } = 1.3f;

    /// <summary>The same for a digit's own.</summary>
    public float DigitActivity { get; init; } = 1.6f;

    /// <summary>The same for a digit, from the mean of all five.</summary>
    public float HandActivity { get; init; } = 0.3f;

    /// <summary>The mean square that is assumed where nothing has been solved yet, in deviations at rest.</summary>
    public float InitialSurprise { get; init; } = 30f;

    /// <summary>The time in which a wrist's or an object's velocity decays in a prediction.</summary>
    public float WristCoastSeconds { get; init; } = 0.2f;

    /// <summary>The same for a joint's.</summary>
    public float JointCoastSeconds { get; init; } = 0.07f;

    // Posture, in radians. These are wider than real hands vary, since each frame of a posture adds a residual.

    public float FlexionDeviation { get; init; } = 2.5f;

    public float AbductionDeviation { get; init; } = 1.5f;

    public float TendonDeviation { get; init; } = 1.2f;

    public float NeighbourDeviation { get; init; } = 3f;

    // The skeleton.

    /// <summary>Metres by which a digit's base differs from that of the usual hand of the same size.</summary>
    public float BaseDeviation { get; init; } = 0.005f;

    /// <summary>The same for a bone's length.</summary>
    public float LengthDeviation { get; init; } = 0.004f;

    /// <summary>The share by which all the fingers' bones differ together.</summary>
    public float FingerLengthShare { get; init; } = 0.08f;

    /// <summary>Radians by which a joint's axis is turned about its bone.</summary>
    public float TwistDeviation { get; init; } = 0.2f;

    /// <summary>Radians by which it is turned about the pad's direction.</summary>
    public float SplayDeviation { get; init; } = 0.3f;

    /// <summary>How many frames at 30 Hz share a slow error, as far as the skeleton is concerned.</summary>
    public float SkeletonSlowNoiseFactor { get; init; } = 6f;

    /// <summary>Metres of slow noise at which all of a stream says no more of the skeleton than one second.</summary>
    public float LastingNoise { get; init; } = 0.0025f;

    /// <summary>The variance that learning from one frame alone adds to a keypoint, over that of its noise.</summary>
    public float LearningVariance { get; init; } = 1f;

    /// <summary>Metres a second at which a published bone follows its estimate.</summary>
    public float BoneRate { get; init; } = 0.0009f;

    /// <summary>Metres a second that are added to that when a hand is first seen.</summary>
    public float EarlyBoneRate { get; init; } = 0.03f;

    /// <summary>The number of frames over which that addition decays.</summary>
    public float EarlyBoneSamples { get; init; } = 4f;

    /// <summary>Metres of keypoint noise above which both rates fall, since the estimate itself then wanders.</summary>
    public float BoneRateNoise { get; init; } = 0.0035f;

    /// <summary>Metres. A bone that is wrong by more than this follows faster.</summary>
    public float BoneCatchUp { get; init; } = 0.004f;

    // Contact.

    /// <summary>Metres by which a finger's pad flattens against an object before the skeleton gives way.</summary>
    public float PadCompliance { get; init; } = 0.0045f;

    /// <summary>The same for the palm and the ball of the thumb.</summary>
    public float PalmCompliance { get; init; } = 0.01f;

    /// <summary>
    /// Metres, for each ball of the flesh beyond that. It is wide, since a mesh's error lasts a whole grasp.
    /// </summary>
    public float PenetrationDeviation { get; init; } = 0.012f;

    /// <summary>In those deviations. At a greater depth, something else is more likely wrong.</summary>
    public float PenetrationLossScale { get; init; } = 0.16f;

    /// <summary>Metres, for each ball in each bone of the other hand.</summary>
    public float HandPenetrationDeviation { get; init; } = 0.012f;

    /// <summary>Metres, for each point of one object in another.</summary>
    public float ObjectCollisionDeviation { get; init; } = 0.001f;

    /// <summary>How much more a palm's keypoint resists penetration resolution than a finger's.</summary>
    public float PalmWeight { get; init; } = 2.5f;

    /// <summary>Metres by which that may move a well-seen palm.</summary>
    public float MaxPalmShift { get; init; } = 0.015f;

    /// <summary>What is added to that for each metre of the trackers' noise.</summary>
    public float PalmShiftNoise { get; init; } = 1f;

    /// <summary>Metres. A part of the hand this near an object surely touches it.</summary>
    public float TouchDistance { get; init; } = 0.004f;

    /// <summary>Metres. One this far away surely does not.</summary>
    public float NoTouchDistance { get; init; } = 0.018f;

    /// <summary>Metres, beyond its noise, by which a touched object must move to count as held.</summary>
    public float CarriedDistance { get; init; } = 0.005f;

    /// <summary>Metres a second at which a fingertip moves on a held object.</summary>
    public float TipSlip { get; init; } = 0.095f;

    /// <summary>The same for the palm, which rocks on the fingers.</summary>
    public float PalmSlip { get; init; } = 0.4f;

    /// <summary>As <see cref="RigidActivity"/>, for slip.</summary>
    public float SlipActivity { get; init; } = 0.5f;

    /// <summary>The weight of slip on an object that is touched but not yet held.</summary>
    public float UnheldSlipWeight { get; init; } = 0.1f;

    /// <summary>Metres, for a fingertip's gap from a held object.</summary>
    public float PadContactDeviation { get; init; } = 0.02f;

    /// <summary>Metres. A fingertip further away than this is less and less drawn.</summary>
    public float PadContactRange { get; init; } = 0.005f;

    /// <summary>Metres of drift at which the priors on contact have half their weight.</summary>
    public float ContactPriorError { get; init; } = 0.002f;

    // Objects at rest.

    /// <summary>Metres a second at which one may creep.</summary>
    public float RestSpeed { get; init; } = 0.0005f;

    /// <summary>The same while a hand is on it.</summary>
    public float TouchedRestSpeed { get; init; } = 0.025f;

    /// <summary>The chi-squared, of six degrees of freedom, beyond which it has moved.</summary>
    public float RestThreshold { get; init; } = 60f;

    /// <summary>The same while a hand is on it.</summary>
    public float TouchedRestThreshold { get; init; } = 27f;

    /// <summary>How far its surface may wobble in that test, for each metre of its drift.</summary>
    public float RestWobble { get; init; } = 0.08f;

    /// <summary>How long one that has moved must keep still to be at rest.</summary>
    public float RestSeconds { get; init; } = 0.5f;

    /// <summary>How far its estimate may move before its published pose does, for each metre of its noise.</summary>
    public float RestDeadBand { get; init; } = 0.25f;

    // The networks.

    /// <summary>Metres, for the targets of TOCH's network on rays together.</summary>
    public float TochDeviation { get; init; } = 0.007f;

    /// <summary>
    /// The share of TOCH's correction that is asked for. Real grasps bear out less than generated ones.
    /// </summary>
    public float CorrectionShare { get; init; } = 0.6f;

    /// <summary>The same live, where the fit has less to go on, and follows a weaker pull only in part.</summary>
    public float LiveCorrectionShare { get; init; } = 1.2f;

    /// <summary>The same live until the hand holds the object. More would draw a passing hand in.</summary>
    public float LiveUnheldShare { get; init; } = 0.4f;

    /// <summary>Metres of drift at which that correction has half its weight, unless keypoints are noisier.</summary>
    public float CorrectionDrift { get; init; } = 0.0035f;

    /// <summary>TOCH's weight is the share of its frames in which no digit is hidden, to this power.</summary>
    public float WholeHandPower { get; init; } = 6f;

    /// <summary>The time in which that correction has its stated precision once. Less pulls harder.</summary>
    public float CorrectionSeconds { get; init; } = 0.04f;

    /// <summary>The same live.</summary>
    public float LiveCorrectionSeconds { get; init; } = 0.3f;

    /// <summary>Metres that are added to the deviation that it states, for real meshes' errors.</summary>
    public float CorrectionError { get; init; } = 0.002f;

    /// <summary>
    /// Metres. The drift that a hand is given once its contacts show one. More would correct more, but would also move
    /// a true hand whose object's mesh or pose is a little wrong.
    /// </summary>
    public float ShownDrift { get; init; } = 0.0032f;

    /// <summary>The correlation time of that drift.</summary>
    public float ShownDriftSeconds { get; init; } = 0.5f;

    /// <summary>TOCH's log odds of drift at which half of it is given.</summary>
    public float ShownDriftLogit { get; init; } = 4.3f;

    /// <summary>How steeply it rises with those log odds.</summary>
    public float ShownDriftSharpness { get; init; } = 3f;

    /// <summary>Metres of keypoint noise below which a hand is believed instead.</summary>
    public float ShownDriftNoise { get; init; } = 0.0015f;

    /// <summary>Metres of keypoint noise above which it is too, since that blurs its contacts.</summary>
    public float MaxContactNoise { get; init; } = 0.004f;

    /// <summary>How long before the contacts that show it the drift is taken to have begun.</summary>
    public float ShownDriftLead { get; init; } = 1.5f;

    /// <summary>The time in which it is forgotten.</summary>
    public float ShownDriftMemory { get; init; } = 3f;

    /// <summary>Metres. A planned joint's deviation is that which TravelNet states for its digit, over this.</summary>
    public float PlanLever { get; init; } = 0.013f;

    /// <summary>The encoder's share in the plan of a gap whose end has been seen.</summary>
    public float PlanEncoderShare { get; init; } = 0.4f;

    /// <summary>Radians, for TravelNet's target of a joint that is seen on a noisy stream.</summary>
    public float TravelNetSeenDeviation { get; init; } = 0.09f;

    /// <summary>Metres of keypoint noise below which that target yields.</summary>
    public float TravelNetNoise { get; init; } = 0.003f;

    /// <summary>Radians, for a hidden joint. It is wider, since its error lasts for the whole gap.</summary>
    public float TravelNetHiddenDeviation { get; init; } = 0.25f;
}
