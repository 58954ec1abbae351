<?xml version="1.0" ?>
<!-- Shows the GIMPAF.XML of a GIMZIP package as a table. -->
<xsl:stylesheet version="1.0"
    xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output method="html" encoding="UTF-8"
      doctype-system="about:legacy-compat"/>

  <xsl:template match="/PKGDEF">
    <html lang="en">
      <head>
        <title>GIMZIP package</title>
        <style>
          body { font: 15px/1.4 system-ui, sans-serif; margin: 2em; }
          table { border-collapse: collapse; }
          th, td { padding: .4em .8em; vertical-align: top; }
          th { border-bottom: 2px solid #444; text-align: left; }
          td { border-bottom: 1px solid #ccc; }
          code { font-size: 12px; white-space: nowrap; }
          .number { text-align: right; }
          .segment { color: #555; }
          .segment td:first-child { padding-left: 2.5em; }
        </style>
      </head>
      <body>
        <h1>GIMZIP package</h1>
        <p><xsl:value-of select="@description"/></p>
        <p>
          Made on day <xsl:value-of select="@date"/>
          at <xsl:value-of select="@gmt"/> GMT.
          <xsl:value-of select="@files"/> files,
          <xsl:value-of select="format-number(@size, '#,##0')"/> bytes.
        </p>
        <table>
          <tr>
            <th>File</th>
            <th>Archive id</th>
            <th>Type</th>
            <th>Description</th>
            <th class="number">Original</th>
            <th class="number">Packed</th>
            <th>SHA-1</th>
          </tr>
          <xsl:apply-templates select="ARCHDEF | ARCHDEF/ARCHSEG"/>
        </table>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="ARCHDEF | ARCHSEG">
    <tr>
      <xsl:if test="self::ARCHSEG">
        <xsl:attribute name="class">segment</xsl:attribute>
      </xsl:if>
      <td><code><xsl:value-of select="@name"/></code></td>
      <td><xsl:value-of select="@archid"/></td>
      <td><xsl:value-of select="@type"/></td>
      <td><xsl:value-of select="@description"/></td>
      <td class="number">
        <xsl:apply-templates select="@originalsize"/>
      </td>
      <td class="number"><xsl:apply-templates select="@size"/></td>
      <td><code><xsl:value-of select="@hash"/></code></td>
    </tr>
  </xsl:template>

  <xsl:template match="@originalsize | @size">
    <xsl:value-of select="format-number(., '#,##0')"/>
  </xsl:template>
</xsl:stylesheet>
