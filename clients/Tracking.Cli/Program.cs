using System.CommandLine;

RootCommand root = new("Turns noisy hand tracking into smooth, anatomical, penetration-free motion.");
return await root.Parse(args).InvokeAsync();
