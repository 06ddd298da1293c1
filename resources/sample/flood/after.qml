<!-- Style written by SARMix -->
<qgis version="3.22.0" styleCategories="Symbology">
<pipe>
<rasterrenderer type="singlebandgray" grayBand="1" gradient="BlackToWhite" opacity="1">
<contrastEnhancement><minValue>-25</minValue><maxValue>0</maxValue>
<algorithm>StretchToMinimumMaximum</algorithm></contrastEnhancement>
</rasterrenderer>
</pipe>
</qgis>
