The jars in lib/ whose names do not start with "caryatid-" are other people's work, and are
included unchanged. Each is listed here with its licence and its home. Where several licences are
named, its authors offer a choice. A jar's own licence and notice files are in its META-INF folder.

Netty's native QUIC libraries also contain quiche (BSD 2-Clause) and BoringSSL (Apache 2.0, ISC and
OpenSSL licences). The dagre bundle also contains graphlib and lodash (MIT).

<#list dependencyMap as entry>
<#assign library = entry.getKey()/>
${library.groupId}:${library.artifactId}:${library.version}
  ${entry.getValue()?join("; ")}
<#if library.url??>
  ${library.url}
</#if>
</#list>
