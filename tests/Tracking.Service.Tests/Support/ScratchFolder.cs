namespace Tracking.Service.Tests.Support;

internal sealed class ScratchFolder : IDisposable
{
    private readonly DirectoryInfo _root = Directory.CreateTempSubdirectory("tracking-");

    public string this[string relative] => Path.Combine(_root.FullName, relative);

    public string Write(string relative, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(this[relative])!);
        File.WriteAllText(this[relative], text);
        return this[relative];
    }

    public void Dispose() => _root.Delete(recursive: true);
}
