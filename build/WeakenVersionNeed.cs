using System;
using System.IO;
using System.Linq;
using System.Text;
using Microsoft.Build.Framework;

/// <summary>Copies a little-endian ELF64 library, marking one entry of <c>.gnu.version_r</c> as weak.</summary>
public sealed class WeakenVersionNeed : Microsoft.Build.Utilities.Task
{
    private const uint VersionNeedSection = 0x6ffffffe; // SHT_GNU_verneed
    private const byte Weak = 2; // VER_FLG_WEAK

    [Required]
    public string Source { get; set; } = "";

    [Required]
    public string Destination { get; set; } = "";

    [Required]
    public string Version { get; set; } = "";

    public override bool Execute()
    {
        byte[] elf = File.ReadAllBytes(Source);
        int Half(int at) => BitConverter.ToUInt16(elf, at);
        int Word(int at) => BitConverter.ToInt32(elf, at);
        int Section(int index) => Word(0x28) + index * Half(0x3a); // e_shoff, e_shentsize
        string Text(int at) => Encoding.ASCII.GetString(elf, at, Array.IndexOf(elf, (byte)0, at) - at);

        int section = Enumerable.Range(0, Half(0x3c)).Select(Section).Single(s => Word(s + 4) == VersionNeedSection);
        int strings = Word(Section(Word(section + 0x28)) + 0x18); // sh_link, sh_offset
        int need = Word(section + 0x18);
        for (int library = 0; library < Word(section + 0x2c); library++, need += Word(need + 12)) // sh_info, vn_next
        {
            int entry = need + Word(need + 8); // vn_aux
            for (int i = 0; i < Half(need + 2); i++, entry += Word(entry + 12)) // vn_cnt, vna_next
            {
                if (Text(strings + Word(entry + 8)) == Version) // vna_name
                {
                    elf[entry + 4] |= Weak; // vna_flags
                }
            }
        }

        // An unchanged file keeps its time stamp, so incremental builds stay incremental.
        if (!File.Exists(Destination) || !File.ReadAllBytes(Destination).SequenceEqual(elf))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Destination));
            File.WriteAllBytes(Destination, elf);
        }

        return true;
    }
}
