using System.Globalization;
using System.Text;
using Tracking.Formats.Text;

namespace Tracking.Formats.Meshes;

/// <summary>What a PLY file says of its own contents. Names are in lower case.</summary>
internal sealed record PlyHeader(bool IsText, bool IsBigEndian, List<PlyElement> Elements)
{
    private const int MaxLines = 10_000;

    /// <summary>Leaves <paramref name="lines"/> after <c>end_header</c>.</summary>
    public static PlyHeader Read(LineReader lines)
    {
        string? format = null;
        List<PlyElement> elements = [];
        while (lines.Line < MaxLines && lines.TryRead(out ReadOnlySpan<byte> line))
        {
            string text = Encoding.UTF8.GetString(line).ToLowerInvariant();
            switch (text.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
            {
                case [] or ["ply" or "comment" or "obj_info", ..]:
                    break;
                case ["format", ("ascii" or "binary_little_endian" or "binary_big_endian") and var name, _]:
                    format = name;
                    break;
                case ["element", var name, var count]
                    when long.TryParse(count, NumberStyles.None, CultureInfo.InvariantCulture, out long number):
                    elements.Add(new PlyElement(name, number, []));
                    break;
                case ["property", "list", var count, var type, var name] when elements.Count > 0:
                    elements[^1].Properties.Add(new PlyProperty(name, Type(type), Type(count)));
                    break;
                case ["property", var type, var name] when elements.Count > 0:
                    elements[^1].Properties.Add(new PlyProperty(name, Type(type), null));
                    break;
                case ["end_header"]:
                    return format is null
                        ? throw lines.Error("the header has no \"format\" line")
                        : new PlyHeader(format == "ascii", format == "binary_big_endian", elements);
                default:
                    throw lines.Error($"{InputException.Quote(text)} is no line of a PLY header");
            }
        }

        throw lines.Error("the header has no \"end_header\"; is the file cut short?");

        NumberType Type(string name) => name switch
        {
            "char" or "int8" => NumberType.Int8,
            "uchar" or "uint8" => NumberType.UInt8,
            "short" or "int16" => NumberType.Int16,
            "ushort" or "uint16" => NumberType.UInt16,
            "int" or "int32" => NumberType.Int32,
            "uint" or "uint32" => NumberType.UInt32,
            "float" or "float32" => NumberType.Float32,
            "double" or "float64" => NumberType.Float64,
            _ => throw lines.Error($"{InputException.Quote(name)} is no PLY type"),
        };
    }
}

internal sealed record PlyElement(string Name, long Count, List<PlyProperty> Properties);

/// <summary>One number, or with a <paramref name="CountType"/> a list of them.</summary>
internal sealed record PlyProperty(string Name, NumberType Type, NumberType? CountType);
