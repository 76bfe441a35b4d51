using Google.Protobuf;
using Tracking.Contracts;
using Tracking.Formats.Takes;
using Tracking.Refinement.Frames;

namespace Tracking.Grains.Wire;

/// <summary>Writes one session's refined frames, and decides which of them carry the skin's faces.</summary>
internal sealed class RefinedEncoder
{
    /// <summary>
    /// Faces weigh about as much as vertices. At 30 Hz a late reader waits two seconds, and all pay 2%.
    /// </summary>
    private const int FacesPeriod = 64;

    /// <summary>By side.</summary>
    public int[] SkinsWritten { get; set; } = new int[Enum.GetValues<Side>().Length];

    public byte[] Encode(RefinedFrame frame, ValueEncoding encoding)
    {
        bool faces = false;
        foreach (RefinedHand hand in frame.Hands)
        {
            faces |= SkinsWritten[(int)hand.Side]++ % FacesPeriod == 0;
        }

        return encoding == ValueEncoding.Json ? FrameJson.Write(frame, faces) : frame.ToWire(faces).ToByteArray();
    }
}
