<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>dev.caryatid</groupId>
    <artifactId>caryatid-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>caryatid-compatibility</artifactId>
  <description>Tests against the last release</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <maven.javadoc.skip>true</maven.javadoc.skip>
  </properties>

  <dependencies>
    <dependency>
      <groupId>dev.caryatid</groupId>
      <artifactId>caryatid-cli</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.caryatid</groupId>
      <artifactId>caryatid-testkit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>dev.caryatid</groupId>
      <artifactId>caryatid-fixtures</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.github.siom79.japicmp</groupId>
      <artifactId>japicmp</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <skipIfEmpty>true</skipIfEmpty>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
