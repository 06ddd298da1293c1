<!-- Style written by SARMix -->
<qgis version="3.22.0" styleCategories="Symbology">
<pipe>
<rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1">
<colorPalette>
<paletteEntry value="1" label="Land" color="#e8e2d0" alpha="255"/>
<paletteEntry value="2" label="Water" color="#1f5fa8" alpha="255"/>
<paletteEntry value="3" label="Flooded" color="#35c4f0" alpha="255"/>
<paletteEntry value="4" label="Dried" color="#d9a441" alpha="255"/>
</colorPalette>
</rasterrenderer>
</pipe>
</qgis>
