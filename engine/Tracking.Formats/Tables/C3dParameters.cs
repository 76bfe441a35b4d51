using System.Buffers.Binary;
using System.Text;

namespace Tracking.Formats.Tables;

/// <summary>The parameter section of a C3D file, which also says how the file stores its numbers.</summary>
internal sealed class C3dParameters
{
    public const int BlockBytes = 512;

    private const byte Intel = 84, Dec = 85, Mips = 86;

    private readonly byte _processor;
    private readonly Dictionary<string, int> _groups = [];
    private readonly Dictionary<(int Group, string Name), Parameter> _parameters = [];

    /// <param name="section">The section, and perhaps some of what follows it.</param>
    /// <param name="path">What errors call the file.</param>
    public C3dParameters(byte[] section, string path)
    {
        _processor = section is [_, _, _, Intel or Dec or Mips, ..] ? section[3] : throw Damaged();

        // Each record: the length of its name, its group's number, the name, and the distance to the next record.
        for (int at = 4; at + 2 <= section.Length && section[at] != 0;)
        {
            int link = at + 2 + Math.Abs((int)(sbyte)section[at]), group = (sbyte)section[at + 1];
            string name = Encoding.Latin1.GetString(Slice(at + 2, link - at - 2)).ToUpperInvariant();
            if (group < 0)
            {
                _groups[name] = -group;
            }
            else
            {
                ArraySegment<byte> sizes = Slice(link + 4, Slice(link + 3, 1)[0]);
                int type = (sbyte)section[link + 2];
                double length = sizes.Aggregate((double)Math.Abs(type), (product, size) => product * size);
                _parameters[(group, name)] = new Parameter(type, sizes, Slice(link + 4 + sizes.Count, length));
            }

            at = Word(Slice(link, 2)) is > 0 and var distance ? link + distance : section.Length;
        }

        ArraySegment<byte> Slice(int start, double length) =>
            start + length <= section.Length ? new(section, start, (int)length) : throw Damaged();

        InputException Damaged() => new(path, "the C3D parameters are damaged or cut short");
    }

    public int Word(ReadOnlySpan<byte> bytes) => (int)NumberType.UInt16.Read(bytes, _processor == Mips);

    /// <summary>DEC's floats have their halves exchanged, and an exponent that is greater by two.</summary>
    public double Real(ReadOnlySpan<byte> bytes) => _processor == Dec
        ? BinaryPrimitives.ReadSingleLittleEndian([bytes[2], bytes[3], bytes[0], bytes[1]]) / 4.0
        : NumberType.Float32.Read(bytes, _processor == Mips);

    /// <summary>Empty where the parameter is absent. Whole numbers are unsigned.</summary>
    public double[] Numbers(string group, string name) => Find(group, name) is { Type: 2 or 4 } found
        ? [.. found.Data.Chunk(found.Type).Select(bytes => found.Type == 2 ? Word(bytes) : Real(bytes))]
        : [];

    public string[] Texts(string group, string name) => Find(group, name) is { Type: -1, Data.Count: > 0 } found
        ? [.. found.Data.Chunk(found.Sizes.FirstOrDefault((byte)1))
            .Select(b => Encoding.UTF8.GetString(b).Trim(' ', '\0'))]
        : [];

    private Parameter? Find(string group, string name) =>
        _parameters.GetValueOrDefault((_groups.GetValueOrDefault(group, -1), name));

    /// <summary>The type is the bytes of each value, or -1 for characters.</summary>
    private sealed record Parameter(int Type, ArraySegment<byte> Sizes, ArraySegment<byte> Data);
}
