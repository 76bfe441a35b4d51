using System.Numerics;
using System.Text;
using System.Text.Unicode;
using Tracking.Engine;
using Tracking.Engine.Frames;
using Tracking.Engine.Skins;
using Tracking.Formats;
using Tracking.Formats.Meshes;
using Tracking.Formats.Profiles;
using Tracking.Formats.Weights;

namespace Tracking.Native;

/// <summary>Copies what C passes. Each pointer and length is checked before anything is read through it.</summary>
internal static unsafe class Arguments
{
    private const int MaxTextBytes = 32 * 1024, MaxHands = 2, Offline = -1, Estimated = -1;

    /// <summary>Clears a result, so that a call that fails leaves no stale value in it.</summary>
    public static ref T Result<T>(T* result, string name)
        where T : unmanaged
    {
        if (result is null)
        {
            throw new InputException(name, "NULL");
        }

        *result = default;
        return ref *result;
    }

    public static string Text(byte* text, string name)
    {
        int length = text is null ? throw new InputException(name, "NULL") : 0;
        while (text[length] != 0)
        {
            if (++length > MaxTextBytes)
            {
                throw new InputException(name, $"longer than {MaxTextBytes} bytes");
            }
        }

        ReadOnlySpan<byte> bytes = new(text, length);
        return length == 0 ? throw new InputException(name, "empty")
            : Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes)
            : throw new InputException(name, "not UTF-8");
    }

    public static RefinerOptions Options(COptions* options)
    {
        if (options is null)
        {
            return new RefinerOptions();
        }

        // A program that was compiled with the first header has none of the fields from `predict` on.
        COptions given = new() { ObjectAccuracy = Estimated };
        if (options->Size != sizeof(COptions) && options->Size != (byte*)&given.Predict - (byte*)&given)
        {
            throw new InputException(
                "options.size",
                $"expected {sizeof(COptions)}, found {options->Size}; start from TRACKING_DEFAULT_OPTIONS");
        }

        Buffer.MemoryCopy(options, &given, sizeof(COptions), options->Size);
        return new RefinerOptions
        {
            LookAhead = given.LookAhead == Offline ? null : given.LookAhead,
            Predict = given.Predict,
            ForceClearance = given.ForceClearance != 0,
            ObjectAccuracy = given.ObjectAccuracy == Estimated ? null : given.ObjectAccuracy,
            Omit = (HandFields)int.CreateSaturating(given.Omit),
            Surface = given.Surface != 0,
            Skin = (SkinKind)given.Skin,
            Resolution = given.Resolution,
            UseToch = (given.Without & ~(Priors.Toch | Priors.TravelNet)) == 0
                ? !given.Without.HasFlag(Priors.Toch)
                : throw new InputException("options.without", "names a prior that this release does not have"),
            UseTravelNet = !given.Without.HasFlag(Priors.TravelNet),
            Profile = given.Profile is null ? null : ProfileFile.Read(Text(given.Profile, "options.profile")),
            Models = given.Models is null
                ? RefinerModels.Shipped
                : WeightFolder.Load(Text(given.Models, "options.models")),
        };
    }

    public static ObjectMesh Mesh(Vector3* vertices, nuint vertexCount, int* faces, nuint faceCount) => new(
        new ReadOnlySpan<Vector3>(vertices, Count(vertices, vertexCount, MeshReader.MaxVertices, "vertices")),
        new ReadOnlySpan<int>(faces, 3 * Count(faces, faceCount, MeshReader.MaxTriangles, "faces")));

    public static InputFrame Frame(double time, CHand* hands, nuint handCount, CPose* objects, nuint objectCount)
    {
        var observed = new ObservedHand[Count(hands, handCount, MaxHands, "hands")];
        for (int i = 0; i < observed.Length; i++)
        {
            observed[i] = Hand(hands[i]);
        }

        var poses = new ObjectPose[Count(objects, objectCount, FrameValidator.MaxObjects, "objects")];
        for (int i = 0; i < poses.Length; i++)
        {
            poses[i] = new(Text(objects[i].Id, $"objects[{i}].id"), objects[i].Position, objects[i].Rotation);
        }

        return new InputFrame(time, observed, poses);
    }

    private static ObservedHand Hand(in CHand hand)
    {
        var keypoints = new Vector3?[ObservedHand.KeypointCount];
        for (int k = 0; k < keypoints.Length; k++)
        {
            keypoints[k] = Vector3.AnyWhereAllBitsSet(Vector3.IsNaN(hand.Keypoints[k])) ? null : hand.Keypoints[k];
        }

        return new ObservedHand(
            hand.Side,
            keypoints,
            hand.Confidence is null ? null : new ReadOnlySpan<float>(hand.Confidence, keypoints.Length).ToArray());
    }

    private static int Count(void* items, nuint count, int most, string name) =>
        count > (nuint)most ? throw new InputException(name, $"{count} were given, but the limit is {most}")
        : count > 0 && items is null ? throw new InputException(name, $"NULL, but its count is {count}")
        : (int)count;
}
