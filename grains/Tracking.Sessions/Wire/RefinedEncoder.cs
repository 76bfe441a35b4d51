using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Google.Protobuf;
using Tracking.Contracts;
using Tracking.Engine.Frames;
using V1 = Tracking.Contracts.V1;

namespace Tracking.Sessions.Wire;

/// <summary>Writes one person's refined frames, and decides which of them carry the skin's faces.</summary>
/// <param name="compact">Whether skins in Protobuf have their vertices packed.</param>
internal sealed class RefinedEncoder(bool compact = false)
{
    /// <summary>
    /// Faces are about as large as vertices, so only one skin in this many carries them. That adds 2%, and at 30 Hz a
    /// reader who joins late waits two seconds for them.
    /// </summary>
    private const int FacesPeriod = 64;

    /// <summary>By a skin's faces, which are one array for all the sessions that have that skin.</summary>
    private static readonly ConditionalWeakTable<int[], VertexCodec> Codecs = [];

    /// <summary>The number of skins written for each side.</summary>
    public int[] SkinsWritten { get; set; } = new int[Enum.GetValues<Side>().Length];

    public byte[] Encode(RefinedFrame frame, string person, ValueEncoding encoding)
    {
        bool faces = false;
        foreach (RefinedHand hand in frame.Hands)
        {
            faces |= SkinsWritten[(int)hand.Side]++ % FacesPeriod == 0;
        }

        if (encoding == ValueEncoding.Json)
        {
            return RefinedJson.Write(frame, person, faces);
        }

        V1.RefinedFrame message = frame.ToWire(faces, vertices: !compact);
        message.Person = person;
        for (int i = 0; compact && i < frame.Hands.Count; i++)
        {
            if (frame.Hands[i].Surface is { } skin)
            {
                message.Hands[i].Surface.PackedVertices = Codecs.GetValue(skin.Indices, indices => new(indices))
                    .Pack(MemoryMarshal.Cast<Vector3, float>(skin.Vertices));
            }
        }

        return message.ToByteArray();
    }
}
