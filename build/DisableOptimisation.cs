using System.IO;
using System.Linq;
using Microsoft.Build.Framework;

/// <summary>Copies an assembly, with its DebuggableAttribute changed to tell the JIT not to optimise it.</summary>
public sealed class DisableOptimisation : Microsoft.Build.Utilities.Task
{
    // The attribute's blob in a release build: length, prolog, DebuggingModes as four bytes, no named arguments.
    private static readonly byte[] ReleaseBlob = { 8, 1, 0, 2, 0, 0, 0, 0, 0 };

    [Required]
    public string Source { get; set; } = "";

    [Required]
    public string Destination { get; set; } = "";

    public override bool Execute()
    {
        byte[] image = File.ReadAllBytes(Source);
        int blob = Enumerable.Range(0, image.Length - ReleaseBlob.Length)
            .Single(at => image[at] == ReleaseBlob[0]
                && ReleaseBlob.Select((value, i) => image[at + i] == value).All(same => same));
        image[blob + 3] |= 1; // Default
        image[blob + 4] |= 1; // DisableOptimizations

        if (!File.Exists(Destination) || !File.ReadAllBytes(Destination).SequenceEqual(image))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Destination));
            File.WriteAllBytes(Destination, image);
        }

        return true;
    }
}
