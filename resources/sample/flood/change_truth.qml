<!-- Style written by SARMix -->
<qgis version="3.22.0" styleCategories="Symbology">
<pipe>
<rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1">
<colorPalette>
<paletteEntry value="1" label="Unchanged" color="#e8e8e8" alpha="255"/>
<paletteEntry value="2" label="Darker" color="#2166ac" alpha="255"/>
<paletteEntry value="3" label="Brighter" color="#d6604d" alpha="255"/>
</colorPalette>
</rasterrenderer>
</pipe>
</qgis>
