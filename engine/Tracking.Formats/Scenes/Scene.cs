using System.Text.Json;
using System.Text.Json.Serialization;

namespace Tracking.Formats.Scenes;

/// <summary>One instant as the viewer draws it. clients/viewer/src/api/scenes.ts mirrors this file.</summary>
/// <remarks>
/// The viewer ships with the silo, so this is not part of the public contract. Units are metres and seconds. Byte
/// arrays hold little-endian numbers, and are base64 in JSON.
/// </remarks>
public sealed record Scene(long Index, double T, SceneLayer? Raw, SceneLayer Refined, float? Correction)
{
    public static JsonSerializerOptions Json { get; } =
        new(JsonSerializerDefaults.Web) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    public string Person { get; init; } = "";

    public SceneStages? Stages { get; init; }

    /// <summary>Those of this frame, and of the frames that were skipped just before it.</summary>
    public SceneEvent[] Events { get; init; } = [];
}

/// <summary>A hand takes an object, or else lets go of it.</summary>
public sealed record SceneEvent(bool Grasp, bool Left, string Id);

/// <summary>The raw or the refined half of a scene. With no mesh and no other hand, it has no penetration.</summary>
public sealed record SceneLayer(SceneHand[] Hands, ScenePose[] Objects, float? Jitter, float? Penetration);

/// <summary><c>Doubtful</c> has one bit per keypoint: missing in a raw hand, inferred in a refined one.</summary>
public sealed record SceneHand(
    bool Left, float[] Keypoints, int Doubtful, bool KeyPose, SceneSkin? Skin, float[]? Angles, float[]? Uncertainty);

/// <param name="Offsets">x, y, z of each vertex from the wrist, as 16-bit counts of <see cref="OffsetUnit"/>.</param>
/// <param name="Gaps">
/// From each vertex to the nearest object or other hand, negative inside, as 8-bit counts of <see cref="GapUnit"/>.
/// </param>
public sealed record SceneSkin(byte[] Offsets, byte[] Gaps)
{
    public const float OffsetUnit = 2e-5f, GapUnit = 1e-4f;
}

public sealed record ScenePose(string Id, float[] Position, float[] Rotation, bool Inferred);

/// <summary>The parts of a frame's latency.</summary>
public sealed record SceneStages(float Queue, float LookAhead, float Refine, float Publish);

/// <summary>What the scenes of a stream share. The faces are a right hand's, as 32-bit numbers.</summary>
/// <remarks><c>Solids</c> are the ids of all objects that have a mesh, even one that is too large to draw.</remarks>
public sealed record SceneSetup(
    byte[] SkinFaces, SceneMesh[] Meshes, string[] Solids, SceneCamera[] Cameras, string[] AngleNames);

/// <summary>Vertices are 32-bit floats, and faces are 32-bit integers.</summary>
public sealed record SceneMesh(string Id, byte[] Vertices, byte[] Faces);

/// <summary><c>Slopes</c> are the tangents of half the field of view in x and y. Null for a 3D tracker.</summary>
public sealed record SceneCamera(ScenePose Pose, double[]? Slopes);

/// <summary>The latest rejection of one kind, and how many of that kind there have been.</summary>
public sealed record SceneRejection(string Kind, long Count, string Person, double? T, string Code, string Reason);

/// <summary>What is new in a session. The next request passes back <c>Epoch</c> and <c>After</c>.</summary>
public sealed record SceneBatch(
    long Epoch, long After, SceneSetup? Setup, Scene[] Scenes, SceneRejection[] Rejections);
